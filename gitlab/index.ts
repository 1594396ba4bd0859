export { GITLAB_ERROR_KINDS, GitLabError, type GitLabErrorKind } from "./errors.js";
export type {
  Branch,
  Commit,
  FileUpdate,
  Job,
  MergeRequest,
  MergeRequestChange,
  NewCommit,
  NewMergeRequest,
  Pipeline,
  PipelineStatus,
  RepositoryFile,
  TokenDescription,
} from "./model.js";
export { GitLabProject, type GitLabProjectOptions } from "./project.js";
export type { Transport, TransportRequest, TransportResponse } from "./transport.js";
