// The oldest Kubernetes and Helm that the docs name, with OpenTofu in the place of Terraform.
import { mkdtempSync, readFileSync, rmSync, symlinkSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import { expect, it, onTestFinished, vi } from "vitest";
import { helm } from "../chart/helm.js";
import { installedTools } from "../harness/index.js";
import { complaints, openSite } from "../operator/site.js";

function useOpenTofu() {
  const folder = mkdtempSync(join(tmpdir(), "terrascaler-tofu-"));
  symlinkSync(join(installedTools("terraform"), "tofu"), join(folder, "terraform"));
  vi.stubEnv("PATH", [folder, process.env.PATH].join(delimiter));
  onTestFinished(() => {
    vi.unstubAllEnvs();
    rmSync(folder, { recursive: true });
  });
}

it("installs with no template on Kubernetes 1.25 and Helm 3.14, and orders through OpenTofu", async () => {
  useOpenTofu();
  const { plane, pipeline, release, apps, commits, letItCheck } = await openSite({
    controlPlane: { versions: "oldest" },
    counts: { worker: 1 },
    machine: () => ({ resources: { cpu: "16", memory: "64Gi" } }),
    values: { pool: {} },
  });
  expect(helm(["version", "--short"], { versions: "oldest" })).toMatch(/^v3\.14\b/);
  expect(readFileSync(join(plane.folder, "terraform/terraform.tfstate"), "utf8")).toContain('"1.11.5"');

  const check = release.start("check");
  expect(await check.exited).toBe(0);
  expect(check.stdout).toContain("with Kubernetes v1.25.");
  expect(check.stdout).not.toMatch(/^FAIL|^warn +rbac/m);

  const operator = release.start();
  await letItCheck(operator);
  await apps.deploy("web", 12, "3");
  await apps.untilRunning("web", 12);
  await pipeline.release();
  await letItCheck(operator);
  expect(commits()).toEqual(["terrascaler: scale count from 1 to 3"]);
  expect(complaints(operator)).toEqual([]);
});
