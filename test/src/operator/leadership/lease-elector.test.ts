import { describe, expect, it, onTestFinished, vi } from "vitest";
import type { KubeRequest } from "../../../../informers/client/api.js";
import type { KubeApi } from "../../../../informers/index.js";
import { LeaseElector } from "../../../../src/operator/leadership/lease-elector.js";
import { aCluster } from "../../../informers/cluster.js";

const LEASE = { name: "terrascaler", namespace: "ops" };

/** Real HTTP on a stepped clock: time moves only while no request is under way. */
async function anElection() {
  const { sandbox, api } = await aCluster();
  vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout", "performance", "Date"] });
  onTestFinished(() => void vi.useRealTimers());
  const electors: LeaseElector[] = [];
  const underWay = new Set<Promise<unknown>>();

  async function settle() {
    do {
      await Promise.allSettled(underWay);
      await new Promise(setImmediate);
    } while (underWay.size > 0);
    expect(electors.filter((elector) => elector.isLeader()).length).toBeLessThanOrEqual(1);
  }

  /** The server acts at once, and its answer takes `latencyMs` to get back. */
  function replica(identity: string, latencyMs = 0) {
    const link = { send: (request: KubeRequest) => api.request(request) };
    const request: KubeApi["request"] = async (sent) => {
      const answer = link.send(sent).finally(() => underWay.delete(answer));
      underWay.add(answer);
      if (latencyMs === 0) return answer;
      const { timeoutMs = Infinity } = sent;
      await new Promise((resolve) => setTimeout(resolve, Math.min(latencyMs, timeoutMs)));
      if (latencyMs >= timeoutMs) throw new Error("timed out");
      return answer;
    };
    const changes: boolean[] = [];
    const problems: string[] = [];
    const elector = new LeaseElector({
      ...LEASE,
      api: { request },
      identity,
      onChange: (isLeader) => changes.push(isLeader),
      onProblem: (problem) => problems.push(problem),
    });
    electors.push(elector);
    elector.start();
    const cutOff = () => (link.send = () => Promise.reject(new Error("no route")));
    return { elector, changes, problems, link, cutOff };
  }

  async function pass(seconds: number) {
    await settle();
    for (let step = 0; step < seconds * 4; step++) {
      vi.advanceTimersByTime(250);
      await settle();
    }
  }

  async function leaderAndStandby() {
    const leader = replica("a");
    await pass(0.25);
    const standby = replica("b");
    await pass(4);
    return { leader, standby };
  }

  const lease = () => sandbox.get("Lease", LEASE.name, LEASE.namespace)!;
  return { sandbox, api, replica, pass, leaderAndStandby, lease };
}

describe("LeaseElector", () => {
  it.each([[["a", "b", "c"]], [["twin", "twin"]]])("elects one of %j, and keeps it", async (identities) => {
    const { replica, pass, lease } = await anElection();
    const replicas = identities.map((identity) => replica(identity));
    await pass(40);
    expect(replicas.flatMap(({ changes }) => changes)).toEqual([true]);
    expect(replicas.flatMap(({ problems }) => problems)).toEqual([]);
    expect(lease().spec).toMatchObject({ leaseDurationSeconds: 15, leaseTransitions: 0 });
  });

  it.each([1000, 3300, 4700])("elects one and keeps it when each answer takes %i ms", async (latencyMs) => {
    const { replica, pass } = await anElection();
    const replicas = ["a", "b"].map((identity) => replica(identity, latencyMs));
    await pass(60);
    expect(replicas.flatMap(({ changes }) => changes)).toEqual([true]);
    expect(replicas.flatMap(({ problems }) => problems)).toEqual([]);
  });

  it("keeps leading when another has labelled the lease", async () => {
    const { sandbox, leaderAndStandby, pass, lease } = await anElection();
    const { leader } = await leaderAndStandby();
    sandbox.apply({ ...lease(), metadata: { ...lease().metadata, labels: { team: "ops" } } });
    await pass(20);
    expect([leader.changes, lease().metadata.labels]).toEqual([[true], { team: "ops" }]);
  });

  it("hands over within a second of a stop, with only get, create and update", async () => {
    const { sandbox, leaderAndStandby, pass, lease } = await anElection();
    const { leader, standby } = await leaderAndStandby();
    const stopped = leader.elector.stop();
    expect(leader.elector.isLeader()).toBe(false);
    await stopped;
    await pass(1);
    expect([leader.changes, standby.changes]).toEqual([[true, false], [true]]);
    expect(lease().spec).toMatchObject({ holderIdentity: "b", leaseTransitions: 1 });
    expect(new Set(sandbox.requests.map(({ verb }) => verb))).toEqual(new Set(["get", "create", "update"]));
  });

  it("leaves the lease alone when a standby stops", async () => {
    const { leaderAndStandby, lease } = await anElection();
    const { standby } = await leaderAndStandby();
    await standby.elector.stop();
    expect(lease().spec.holderIdentity).toBe("a");
  });

  it("gives up after 10 s without the server, and is replaced after 15 to 17 s", async () => {
    const { leaderAndStandby, pass } = await anElection();
    const { leader, standby } = await leaderAndStandby();
    leader.cutOff();
    await pass(9.5);
    expect(leader.changes).toEqual([true]);
    await pass(0.25);
    expect(leader.changes).toEqual([true, false]);
    await pass(4.75);
    expect(standby.changes).toEqual([]);
    await pass(2);
    expect(standby.changes).toEqual([true]);
    expect(leader.problems).toEqual(["no route"]);
  });

  it("knows that it no longer leads before any timer has run", async () => {
    const { leaderAndStandby } = await anElection();
    const { leader } = await leaderAndStandby();
    const clock = vi.spyOn(performance, "now").mockReturnValue(performance.now() + 10_000);
    expect(leader.elector.isLeader()).toBe(false);
    clock.mockRestore();
  });

  it.each(["2001", "2099"])("judges a holder whose clock says %s by its renewals", async (year) => {
    const { sandbox, replica, pass } = await anElection();
    const spec = {
      holderIdentity: "x",
      leaseDurationSeconds: 15,
      renewTime: `${year}-01-01T00:00:00.000000Z`,
    };
    const renew = () =>
      sandbox.apply({ kind: "Lease", metadata: { ...LEASE, labels: { team: "ops" } }, spec });
    renew();
    const { changes } = replica("a");
    await pass(10);
    renew();
    await pass(14);
    expect(changes).toEqual([]);
    await pass(3);
    expect(changes).toEqual([true]);
    expect(sandbox.list("Lease")[0].metadata.labels).toEqual({ team: "ops" });
  });

  it("steps down as soon as it sees another holder", async () => {
    const { sandbox, leaderAndStandby, pass, lease } = await anElection();
    const { leader } = await leaderAndStandby();
    sandbox.apply({ ...lease(), spec: { ...lease().spec, holderIdentity: "x" } });
    await pass(2);
    expect(leader.changes).toEqual([true, false]);
  });

  it("does not get a second leader when the lease is deleted", async () => {
    const { sandbox, leaderAndStandby, pass, lease } = await anElection();
    const { leader, standby } = await leaderAndStandby();
    sandbox.remove("Lease", LEASE.name, LEASE.namespace);
    await pass(20);
    expect([leader.changes, standby.changes, lease().spec.holderIdentity]).toEqual([[true], [], "a"]);
  });

  it("finds its own write when the answer was lost", async () => {
    const { api, replica, pass } = await anElection();
    const { link, changes } = replica("a");
    link.send = async (request) => {
      const answer = await api.request(request);
      if (request.method === "POST") throw new Error("lost");
      return answer;
    };
    await pass(0.5);
    expect(changes).toEqual([]);
    await pass(1);
    expect(changes).toEqual([true]);
  });

  it("names a missing permission once, and leads when it is granted", async () => {
    const { sandbox, replica, pass } = await anElection();
    sandbox.forbid("leases", ["create"]);
    const { problems, changes } = replica("a");
    await pass(5);
    expect(problems).toEqual([expect.stringContaining('cannot create resource "leases"')]);
    sandbox.allow("leases");
    await pass(1);
    expect(changes).toEqual([true]);
  });

  it("stops even when the lease cannot be freed", async () => {
    const { leaderAndStandby } = await anElection();
    const { leader } = await leaderAndStandby();
    leader.cutOff();
    await leader.elector.stop();
    expect([leader.changes, leader.problems]).toEqual([[true, false], ["no route"]]);
  });
});
