import { countIn, FILE, MAX_SIZE, withCount } from "./pools.js";
import { OTHER_STACK } from "./terraform.js";

/** What a platform team does to its repository and its cluster. */
export class People {
  private edits = 0;

  constructor(private readonly world) {}

  private get openRequest() {
    return this.world.gitlab.mergeRequests.find(({ state }) => state === "opened");
  }

  addNote() {
    const { gitlab, referee } = this.world;
    const line = `# café note ${++this.edits}\r\n`;
    referee.personNoted(line);
    gitlab.push({ files: { [FILE]: gitlab.file(FILE) + line }, message: "Add a note" });
  }

  raise(raised) {
    const { head } = this.world;
    this.setCounts((pool) => Math.min(MAX_SIZE, countIn(head, pool) + Number(pool === raised)), "Resize");
  }

  revert() {
    const [head, parent] = this.world.gitlab.commits();
    if (parent) this.setCounts((pool) => countIn(parent, pool), `Revert "${head.message.split("\n")[0]}"`);
  }

  pushToRequest() {
    const branch = this.openRequest?.sourceBranch;
    if (!branch) return;
    const commit = this.world.gitlab.push({
      branch,
      files: { [`fix-${++this.edits}.tf`]: "" },
      message: "Fix",
    });
    this.world.referee.personPushedToBranch(branch, commit);
  }

  closeRequest() {
    if (this.openRequest && !this.world.pipelines.lock)
      this.world.gitlab.closeMergeRequest(this.openRequest.iid);
  }

  changeOtherStack() {
    const { gitlab, workflow } = this.world;
    if (workflow.hasOtherStacks)
      gitlab.push({ files: { "dns/main.tf": `# ${++this.edits}` }, message: OTHER_STACK });
  }

  /** They apply only a request that has the target branch's count under it, while nothing else is under way. */
  applyRequest() {
    const { head, pipelines, workflow } = this.world;
    const request = this.openRequest;
    if (!request || !workflow.appliesRequests || !pipelines.isIdle || this.world.lateWrites > 0) return;
    const isSettled = Date.now() - head.committedAt > 2000 && !pipelines.lock;
    if (isSettled && this.world.haveSameCounts(this.world.baseOf(request.sha), head))
      pipelines.applyRequest(request);
  }

  /** One that cannot be merged is left for the operator to rebuild, unless it is a person's by now. */
  mergeRequest() {
    const { gitlab, random } = this.world;
    const request = this.openRequest;
    if (!request) return;
    try {
      gitlab.merge(request.iid, random.pick(["merge", "squash", "fast-forward"]));
      if (request.mergeCommitSha && random.chance(0.2)) request.mergedAt = undefined;
    } catch {
      const hasFix = gitlab
        .commits(request.sourceBranch)
        .slice(0, 2)
        .some(({ message }) => message === "Fix");
      // A description that lands late, over a newer one, also makes the operator leave the request to people.
      const isLeftToThem = this.world.lines.some(([, , fields]) =>
        fields?.reason?.includes(`/${request.iid}, so it is left`),
      );
      if (hasFix || (isLeftToThem && !this.world.hasFaults)) this.closeRequest();
    }
  }

  /** The documented cure for an outage whose machines are gone for good. */
  deleteNodesWithoutMachine() {
    const { cluster, machines } = this.world;
    for (const name of [...cluster.nodes.keys()])
      if (!machines.names.includes(name)) cluster.removeNode(name);
  }

  private setCounts(countOf, message) {
    const { gitlab, referee, pools, pipelines, head } = this.world;
    const text = pools.reduce((edited, pool) => withCount(edited, pool, countOf(pool)), gitlab.file(FILE));
    if (text === gitlab.file(FILE) || pipelines.lock) return;
    for (const pool of pools) {
      if (countOf(pool) < countIn(head, pool)) referee.personLowered(pool, countOf(pool));
      if (countOf(pool) > countIn(head, pool)) referee.personRaised(pool);
    }
    gitlab.push({ files: { [FILE]: text }, message });
  }
}
