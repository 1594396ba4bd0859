import { describe, expect, it } from "vitest";
import { slimPod } from "../../../informers/index.js";
import { Evictor } from "../../../src/cluster/evictor.js";
import { EvictionLog } from "../../../src/cluster/status/evictions.js";
import { rawPod } from "../../sandbox/kubernetes/objects.js";
import { anApiServer } from "./api.js";

function setUp(mayWrite = () => true) {
  const { kube, api } = anApiServer();
  const told = [];
  const listener = {
    evicted: ({ name }) => told.push(`${name} evicted`),
    evictionRefused: ({ name }) => told.push(`${name} refused`),
  };
  const log = new EvictionLog();
  const evictor = new Evictor(api, mayWrite, listener, log);
  return {
    kube,
    told,
    log,
    evictor,
    /** Each name is that of a node, and of the pod on it. */
    pods: (...names) =>
      names.map((name) => ({
        ...slimPod(kube.apply(rawPod({ name, nodeName: name.split("-")[0], owner: "web" }))),
        replicas: 3,
      })),
    tries: () => kube.requests.map(({ name }) => name),
    async evict(...lists) {
      evictor.evict(lists);
      await evictor.settled();
    },
  };
}

describe("the evictor", () => {
  it("sends an Eviction for the very pod, and records it for the workload", async () => {
    const { kube, pods, evict, told, log } = setUp();
    const [pod] = pods("a-1");
    await evict([pod]);
    expect(kube.requests.map(({ body }) => body)).toEqual([
      {
        apiVersion: "policy/v1",
        kind: "Eviction",
        metadata: { name: "a-1", namespace: "default" },
        deleteOptions: { preconditions: { uid: pod.uid } },
      },
    ]);
    expect([told, log.byWorkload.size]).toEqual([["a-1 evicted"], 1]);
  });

  it.each([
    { status: undefined, tries: ["a-1", "a-2", "b-1"], told: ["a-1 evicted"] },
    { status: 404, tries: ["a-1", "a-2", "b-1"], told: [] },
    { status: 409, tries: ["a-1", "a-2", "b-1"], told: [] },
    { status: 429, tries: ["a-1", "a-2"], told: [] },
    { status: 403, tries: ["a-1", "a-2"], told: ["a-1 refused"] },
    { status: 500, tries: ["a-1", "a-2"], told: ["a-1 refused"] },
  ])("tries $tries when the first is answered with $status", async (expected) => {
    const { kube, pods, evict, tries, told } = setUp();
    kube.evictionWebhook = ({ metadata }) => (metadata.name === "a-1" ? expected.status : undefined);
    await evict(pods("a-1", "a-2", "b-1"));
    expect(tries()).toEqual(expected.tries);
    expect(told.filter((line) => line.startsWith("a-1"))).toEqual(expected.told);
  });

  it("drains another pool while one is refused", async () => {
    const { kube, pods, evict } = setUp();
    kube.allowsEviction = ({ metadata }) => metadata.name !== "a-1";
    await evict(pods("a-1", "b-1"), pods("c-1", "d-1"));
    expect(kube.list("Pod").map(({ metadata }) => metadata.name)).toEqual(["a-1", "b-1"]);
  });

  it("evicts each of twelve pods once", async () => {
    const { pods, evict, tries } = setUp();
    const names = Array.from({ length: 12 }, (_, index) => `a-${index}`);
    await evict(pods(...names));
    expect(tries()).toEqual(names);
  });

  it("stops after the five that are under way when the lease is lost", async () => {
    const { pods, evict, tries } = setUp(() => tries().length === 0);
    await evict(pods(...Array.from({ length: 12 }, (_, index) => `a-${index}`)));
    expect(tries()).toHaveLength(5);
  });

  it("passes over an evicted pod that the cache still shows", async () => {
    const { pods, evict, tries } = setUp();
    const [first, second] = pods("a-1", "b-1");
    await evict([first]);
    await evict([first, second]);
    expect(tries()).toEqual(["a-1", "b-1"]);
  });

  it("keeps trying a refused pod, and tells of it once for each drain", async () => {
    const { kube, pods, evict, tries, told } = setUp();
    kube.evictionWebhook = () => 403;
    const refused = pods("a-1", "b-1");
    await evict(refused);
    await evict(refused);
    expect([tries(), told]).toEqual([["a-1", "a-1"], ["a-1 refused"]]);
    await evict();
    await evict(refused);
    expect(told).toEqual(["a-1 refused", "a-1 refused"]);
  });

  it("drops the rest of a drain that the next check no longer asks for", async () => {
    const { pods, evictor, evict, tries } = setUp();
    evictor.evict([pods("a-1", "b-1")]);
    await evict(pods("c-1"));
    expect(tries()).toEqual(["a-1", "c-1"]);
  });
});
