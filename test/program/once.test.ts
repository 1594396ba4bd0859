import { expect, it } from "vitest";
import { json } from "../sandbox/gitlab/index.js";
import { rawNode } from "../sandbox/kubernetes/objects.js";
import { mainTf } from "../sandbox/stage.js";
import { aStage, eventsOn, ONCE, onNextWrite, writesTo } from "./setup.js";

it("raises the count from 3 to 6, says why, and leaves it there on later runs", async () => {
  const stage = await aStage();
  expect((await stage.run(ONCE)).code).toBe(0);
  expect(stage.gitlab.file("main.tf")).toBe(mainTf(6));
  const [{ message, sha }] = stage.gitlab.commits();
  expect(message.split("\n")[0]).toBe("terrascaler: scale worker_count from 3 to 6");
  expect(message).toContain("- Deployment default/web: 5 pods (1.5 CPU, 128Mi memory)");

  expect((await stage.run([...ONCE, "--scale-up-cooldown=0"])).code).toBe(0);
  expect(writesTo(stage.gitlab)).toHaveLength(1);
  expect(eventsOn(stage.kube, "web-0")).toMatchObject([
    { reason: "TriggeredScaleUp", message: expect.stringContaining(sha) },
  ]);
});

it("reads the cooldown from history", async () => {
  const stage = await aStage();
  await stage.run(ONCE);
  stage.addPods(2, { name: "api", cpu: 3 });
  const second = await stage.run(ONCE);
  expect([second.code, stage.count()]).toEqual([0, 6]);
  expect(second.logged("The change has to wait")[0].reason).toContain("cooldown");
  await stage.run([...ONCE, "--scale-up-cooldown=0"]);
  expect(stage.count()).toBe(8);
});

it("writes only the pods' events and its report with --paused", async () => {
  const stage = await aStage();
  const run = await stage.run([...ONCE, "--paused"]);
  expect(run.logged("Would change the count")).toMatchObject([{ from: 3, to: 6 }]);
  expect(writesTo(stage.gitlab)).toEqual([]);
  const written = stage.kube.requests.filter(
    ({ verb, resource }) => verb !== "list" && resource !== "events",
  );
  expect(written.map(({ body }) => Object.keys(body.data))).toEqual([["operator"]]);
});

it("writes nothing anywhere with --dry-run", async () => {
  const stage = await aStage();
  const run = await stage.run([...ONCE, "--dry-run"]);
  expect(run.logged("Would change the count")).toMatchObject([{ from: 3, to: 6 }]);
  expect([...writesTo(stage.gitlab), ...stage.kube.requests.filter(({ verb }) => verb !== "list")]).toEqual(
    [],
  );
});

it("plans again when a person commits between its read and its write", async () => {
  const stage = await aStage();
  onNextWrite(stage.gitlab, (proceed) => {
    stage.gitlab.push({ files: { "main.tf": `${mainTf(5)}# raised by hand\n` }, message: "More workers" });
    return proceed();
  });
  expect((await stage.run(ONCE)).code).toBe(0);
  expect(stage.gitlab.file("main.tf")).toBe(`${mainTf(6)}# raised by hand\n`);
});

it("does not send a commit again when its answer is lost", async () => {
  const stage = await aStage();
  onNextWrite(stage.gitlab, (proceed) => proceed() && json(502, { message: "Bad Gateway" }));
  expect((await stage.run(ONCE)).code).toBe(1);
  expect((await stage.run([...ONCE, "--scale-up-cooldown=0"])).code).toBe(0);
  expect([stage.count(), writesTo(stage.gitlab).length]).toEqual([6, 1]);
});

it("serves several pools over several files in one commit", async () => {
  const stage = await aStage({
    files: { "main.tf": mainTf(3), "arm.tfvars.json": '\uFEFF{ "workers": 0 }\r\n' },
  });
  stage.addFullWorkers(3, { labels: { pool: "general" } });
  stage.addPods(1, {
    name: "arm",
    cpu: 3,
    spec: {
      nodeSelector: { "kubernetes.io/arch": "arm64" },
      tolerations: [{ key: "arm", operator: "Exists" }],
    },
  });
  const pools = [
    { name: "general", nodeSelector: { pool: "general" } },
    {
      name: "arm",
      nodeSelector: { pool: "arm" },
      file: "arm.tfvars.json",
      attribute: "workers",
      template: { arch: "arm64", taints: ["arm:NoSchedule"] },
    },
  ];
  await stage.run([
    ...ONCE,
    "--packing=tight",
    `--config=${stage.write("config.json", JSON.stringify({ pools }))}`,
  ]);
  expect([stage.count(), stage.gitlab.file("arm.tfvars.json")]).toEqual([6, '\uFEFF{ "workers": 1 }\r\n']);
  expect(stage.gitlab.commits().map(({ message }) => message.split("\n")[0])).toEqual([
    "terrascaler: scale worker_count from 3 to 6, workers from 0 to 1",
    "Initial commit",
  ]);
});

it("works with a role that grants only pods and nodes, and says once what it leaves out", async () => {
  const stage = await aStage();
  const others = [
    "daemonsets",
    "namespaces",
    "persistentvolumeclaims",
    "persistentvolumes",
    "storageclasses",
    "csinodes",
    "csidrivers",
    "csistoragecapacities",
    "volumeattachments",
    "poddisruptionbudgets",
    "podgroups",
    "resourceslices",
    "deviceclasses",
    "resourceclaims",
    "resourceclaimtemplates",
    "events",
  ];
  for (const resource of others) stage.kube.forbid(resource);
  const run = await stage.run(ONCE);
  expect([run.code, stage.count()]).toEqual([0, 6]);
  expect(run.logs.filter(({ level }) => level === "warn").map(({ message }) => message)).toEqual([
    "Some resources cannot be seen",
    "Cannot write events",
  ]);
});

it("is not hidden from its own order by extra nodes, even after a restart", async () => {
  const stage = await aStage();
  for (const name of ["extra-1", "extra-2", "extra-3"]) stage.kube.apply(rawNode({ name, cpu: "100m" }));
  await stage.run(ONCE);
  await stage.run([...ONCE, "--scale-up-cooldown=0"]);
  expect(stage.count()).toBe(6);
});

it.each([
  { fault: "a wrong token", env: { GITLAB_TOKEN: "not-the-real-token" }, error: /token/ },
  { fault: "a missing attribute", args: ["--attribute=workers"], error: /main\.tf:2.*worker_count/ },
  { fault: "a missing file", args: ["--file=other.tf"], error: /other\.tf/ },
])("exits 1 on $fault, and names it without the token", async ({ env, args = [], error }) => {
  const stage = await aStage();
  const run = await stage.run([...ONCE, ...args, "--log-level=debug"], env);
  expect([run.code, run.logged("Check failed")[0].error]).toEqual([1, expect.stringMatching(error)]);
  expect(run.stdout + run.stderr).not.toMatch(/not-the-real-token|sandbox-access-token/);
});

it("exits 2 on a flag that does not parse", async () => {
  const run = await (await aStage()).run([...ONCE, "--max-size=many"]);
  expect([run.code, run.stderr]).toEqual([2, expect.stringContaining("--max-size")]);
});
