import type { GitLabClient } from "../client/client.js";
import { hasKind } from "../client/errors.js";
import type { MergeRequest } from "../client/model.js";
import { toReview, type OpenReview, type Review } from "./review.js";
import { isOurCommit } from "./trailers.js";

interface ReviewQuery {
  /** The id of one that must be listed, however long it has been quiet. */
  readonly including?: number;
  /** Every open one must be listed, which can take many requests. */
  readonly everyOpen: boolean;
  /** A project that has merge requests switched off has none, and is no error. */
  readonly mayBeOff: boolean;
}

export class ReviewReader {
  constructor(
    private readonly gitlab: GitLabClient,
    private readonly targetBranch: string,
  ) {}

  /** Those that changed last, in any state, and those that are asked for. Newest first. */
  async list(query: ReviewQuery): Promise<Review[]> {
    const requests = await this.listRequests(query).catch((error: unknown) => {
      if (query.mayBeOff && hasKind(error, "forbidden", "not-found")) return [];
      throw error;
    });
    return requests.map(toReview).sort((a, b) => b.id - a.id);
  }

  async withHead<T extends Review>(review: T): Promise<T & OpenReview> {
    // GitLab looks for conflicts only when it is asked about the one request.
    const rechecked =
      review.mergeability === "unchecked" ? await this.gitlab.findMergeRequest(review.id) : undefined;
    const head = (await this.gitlab.findBranch(review.branch))?.head;
    const isUntouched = head !== undefined && (await isOurCommit(this.gitlab, head, review.description));
    return { ...review, mergeability: (rechecked ?? review).mergeability, head, isUntouched };
  }

  private async listRequests({ including, everyOpen }: ReviewQuery): Promise<MergeRequest[]> {
    const { items, isCutShort } = await this.gitlab.listRecentMergeRequests(this.targetBranch);
    if (!isCutShort) return items;
    const isUnlisted = (iid: number): boolean => !items.some((each) => each.iid === iid);
    if (including !== undefined && isUnlisted(including)) {
      const included = await this.gitlab.findMergeRequest(including);
      if (included) items.push(included);
    }
    const open = everyOpen ? await this.gitlab.listOpenMergeRequests(this.targetBranch) : [];
    return [...items, ...open.filter(({ iid }) => isUnlisted(iid))];
  }
}
