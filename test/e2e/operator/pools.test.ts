import { expect, it } from "vitest";
import { FILE, type Machine, terraformFile } from "./pipeline.js";
import { complaints, openSite } from "./site.js";

const ARCH = "kubernetes.io/arch";
const ZONE = "topology.kubernetes.io/zone";
const GPU = "nvidia.com/gpu";
const ZONES = ["a", "b", "c"];

const pools = [
  { name: "general", zones: ZONES },
  { name: "arm", template: { arch: "arm64" } },
  { name: "gpu", template: { cpu: 8, resources: { [GPU]: 2 }, taints: [`${GPU}=present:NoSchedule`] } },
].map((pool) => ({ ...pool, blockLabels: ["terraform_data", pool.name], nodeSelector: { pool: pool.name } }));

const machine: Machine = (pool, index) => {
  if (pool === "general") return { labels: { [ZONE]: ZONES[index % ZONES.length] } };
  if (pool === "arm") return { labels: { [ARCH]: "arm64" } };
  return {
    resources: { cpu: "8", [GPU]: "2" },
    taints: [{ key: GPU, value: "present", effect: "NoSchedule" }],
  };
};

it("serves a mixed burst with one commit, from pools that start at zero", async () => {
  const { gitlab, pipeline, release, apps, commits, letItCheck } = await openSite({
    counts: { general: 0, arm: 0, gpu: 0 },
    values: { config: { pools }, terraform: { file: FILE, blockType: "resource", attribute: "count" } },
    machine,
  });
  const operator = release.start();
  await operator.untilLogged("Leading");
  await letItCheck(operator);

  // By size alone two general nodes would do. The spread needs one in each zone.
  await Promise.all([
    apps.deploy("web", 4, "800m", { nodeSelector: { [ARCH]: "amd64" } }),
    apps.deploy("encoder", 4, "1500m", { nodeSelector: { [ARCH]: "arm64" } }),
    apps.deploy("trainer", 3, "1", {
      tolerations: [{ key: GPU, operator: "Exists" }],
      containers: [{ name: "main", image: "never-pulled", resources: { limits: { cpu: "1", [GPU]: "1" } } }],
    }),
    apps.deploy("quorum", 3, "500m", {
      topologySpreadConstraints: [
        {
          topologyKey: ZONE,
          maxSkew: 1,
          minDomains: 3,
          whenUnsatisfiable: "DoNotSchedule",
          labelSelector: { matchLabels: { app: "quorum" } },
        },
      ],
    }),
  ]);
  await operator.until("a commit", () => commits().length > 0);
  await pipeline.release();

  await apps.untilRunning("web", 4);
  expect(await apps.untilRunning("encoder", 4)).toEqual(["arm-0", "arm-0", "arm-1", "arm-1"]);
  expect(new Set(await apps.untilRunning("trainer", 3))).toEqual(new Set(["gpu-0", "gpu-1"]));
  expect(await apps.untilRunning("quorum", 3)).toEqual(["general-0", "general-1", "general-2"]);
  await letItCheck(operator);
  expect(commits()).toEqual([
    "terrascaler: scale count from 0 to 3 in general, count from 0 to 2 in arm, count from 0 to 2 in gpu",
  ]);
  expect(gitlab.file(FILE)).toBe(terraformFile({ general: 3, arm: 2, gpu: 2 }));
  expect(complaints(operator)).toEqual([]);
});
