export type { ProjectCi } from "./ci.js";
export { GITLAB_ERROR_KINDS, GitLabError, type GitLabErrorKind } from "./errors.js";
export type {
  Branch,
  Commit,
  CommitStatus,
  FileUpdate,
  Job,
  MergeRequest,
  MergeRequestChange,
  NewCommit,
  NewMergeRequest,
  Pipeline,
  PipelineStatus,
  PushRules,
  RepositoryFile,
  TokenDescription,
  TriggerJob,
} from "./model.js";
export { GitLabProject, type GitLabProjectOptions } from "./project.js";
export type { Transport, TransportRequest, TransportResponse } from "./transport.js";
