export type { ProjectCi } from "./client/ci.js";
export { GITLAB_ERROR_KINDS, GitLabError, type GitLabErrorKind } from "./client/errors.js";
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
} from "./client/model.js";
export { GitLabProject, type GitLabProjectOptions } from "./client/project.js";
export type { Transport, TransportRequest, TransportResponse } from "./client/transport.js";
export { ApplyFollower } from "./applies/follower.js";
export { appliesBeforeMerge, nameOf } from "./applies/names.js";
export { hiddenAmong, listNames, NAME_THE_JOB, outcomeOf, unreadable } from "./applies/outcome.js";
export { ApplySurvey, type ExpectedJobs } from "./applies/survey.js";
export type { CommitApply, StackApplies } from "./applies/stack-applies.js";
export { applyJobsInCheckout } from "./definition/apply-jobs.js";
export { PipelineReview, type ApplyReview } from "./definition/review.js";
