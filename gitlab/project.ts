import { ApplyFollower } from "./applies/follower.js";
import { ApplyStarter } from "./applies/starter.js";
import { AccessCheck } from "./check/access.js";
import { PipelineCheck } from "./check/pipeline.js";
import { PushRuleCheck } from "./check/push-rules.js";
import { GitLabClient, type GitLabClientOptions } from "./client/client.js";
import { ReviewReader } from "./reviews/reader.js";
import { ReviewWriter } from "./reviews/writer.js";

export type Files = Pick<GitLabClient, "readFile" | "findFile" | "listFiles" | "listCommits" | "commit">;

/** One branch of one project, as three questions. */
export class GitLabProject {
  /** What do the files hold? */
  readonly files: Files;
  /** What reviews are open? */
  readonly reviews: ReviewReader;
  readonly reviewWriter: ReviewWriter;
  /** Which applies have run, or are still to come? */
  readonly applies: ApplyFollower;
  readonly applyStarter: ApplyStarter;
  /** What stands in the way of those answers, or of an order. */
  readonly checks: {
    readonly access: AccessCheck;
    readonly pushRules: PushRuleCheck;
    readonly pipeline: PipelineCheck;
  };
  readonly #client: GitLabClient;

  constructor({ branch, ...options }: GitLabClientOptions & { readonly branch: string }) {
    const client = new GitLabClient(options);
    this.#client = client;
    this.files = client;
    this.reviews = new ReviewReader(client, branch);
    this.reviewWriter = new ReviewWriter(client, branch);
    this.applies = new ApplyFollower(client, branch);
    this.applyStarter = new ApplyStarter(client, branch);
    this.checks = {
      access: new AccessCheck(client, options.project, branch),
      pushRules: new PushRuleCheck(client),
      pipeline: new PipelineCheck(client, branch),
    };
  }

  /** Drops the sockets. Calls under way fail, and so do later ones. */
  close(): Promise<void> {
    return this.#client.close();
  }
}
