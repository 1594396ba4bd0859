// All that the rest of the program knows of GitLab. docs/architecture.md says what stays behind this file.
export { GitLabProject, type Files } from "./project.js";
export type { Commit } from "./client/model.js";
export type { OpenReview, Review } from "./reviews/review.js";
export type { BeforeWrite } from "./reviews/source-branch.js";
export type { ReviewDraft } from "./reviews/writer.js";
export { asPlainText } from "./reviews/text.js";
export { followedShaIn } from "./reviews/trailers.js";
export type { CommitApply, StackApplies } from "./applies/stack-applies.js";
export { applyJobsInCheckout } from "./definition/apply-jobs.js";
export type { ApplyJobSetup } from "./definition/setup.js";
export { EXPIRY_WARNING_MS } from "./check/access.js";
export { GITLAB_ERROR_KINDS, isConflict, isUnknownCommit, retryAtOf, wasRefused } from "./client/errors.js";
export type { Transport, TransportRequest, TransportResponse } from "./client/transport.js";
export type { FreezePeriod } from "./client/model.js";
