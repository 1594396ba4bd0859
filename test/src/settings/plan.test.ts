import { describe, expect, it } from "vitest";
import { ENV, planOf, refusal, save } from "./support.js";

const words = (line: string) => line.split(" ");
const local = (files: Record<string, string>) => ({ localFiles: new Map(Object.entries(files)) });

function withPools(files: string[], locals: string) {
  const pools = files.map((file, at) => ({
    name: `p${at}`,
    file,
    attribute: "n",
    nodeSelector: { pool: `p${at}` },
  }));
  return planOf(["--config", save("c.json", JSON.stringify({ pools })), "--local-file", ...words(locals)]);
}

describe("the flags of plan", () => {
  it("default to the live cluster and GitLab, and include the operator's", () => {
    expect(planOf(words("--once --scale-up-cooldown=1s"), ENV)).toMatchObject({
      output: "text",
      clusterDumps: [],
      addedManifests: [],
      cooldownMs: 1000,
      repository: { gitlab: { project: "ops/infra" } },
    });
  });

  it("collect paths", () => {
    const line = "--cluster a.json - 007 --output json -cluster=b,c --add x --add=y z";
    expect(planOf(words(line), ENV)).toMatchObject({
      output: "json",
      clusterDumps: ["a.json", "-", "007", "b,c"],
      addedManifests: ["x", "y", "z"],
    });
  });

  it.each([
    ["--cluster - --add -", "Standard input can be read once"],
    ["--cluster --output=json", "--cluster needs a value"],
    ["--cluster=", "--cluster"],
    ["--output=yaml", "is not one of text, json"],
    ["--local-file a.tf b.tf", "both a.tf and b.tf stand for main.tf"],
  ])("refuse %s", (line, message) => expect(refusal(() => planOf(words(line), ENV))).toContain(message));

  it("point to --local-file when GitLab is not set up", () => {
    expect(refusal(() => planOf([]))).toContain("--local-file plans without GitLab");
  });
});

describe("--local-file", () => {
  it.each([
    ["--local-file ./infra/main.tf", "infra/main.tf", "./infra/main.tf"],
    ["--local-file /work/prod.tfvars", "prod.tfvars", "/work/prod.tfvars"],
    ["--local-file ../main.tf", "main.tf", "../main.tf"],
    ["--local-file a/b.tf=copy", "a/b.tf", "copy"],
    ["--local-file copy.txt --file eu/main.tf", "eu/main.tf", "copy.txt"],
  ])("needs no GitLab: %s", (line, file, path) => {
    const { repository, scaling } = planOf(words(`--attribute=n ${line}`));
    expect(repository).toEqual(local({ [file]: path }));
    expect(scaling.pools[0].file).toBe(file);
  });

  it("stands for the pool file that it ends with, alone shares a base name with, or names", () => {
    const files = ["main.tf", "eu/main.tf", "us/gpu.tf", "us/arm.tf"];
    expect(withPools(files, "/co/eu/main.tf /co/main.tf /tmp/gpu.tf us/arm.tf=x").repository).toEqual(
      local({
        "main.tf": "/co/main.tf",
        "eu/main.tf": "/co/eu/main.tf",
        "us/gpu.tf": "/tmp/gpu.tf",
        "us/arm.tf": "x",
      }),
    );
  });

  it("is refused when it could be either, and a pool file needs one", () => {
    expect(
      refusal(() => withPools(["eu/main.tf", "us/main.tf"], "/tmp/main.tf eu/main.tf")).split("\n"),
    ).toEqual([
      "--local-file: cannot tell which of eu/main.tf, us/main.tf is meant by /tmp/main.tf; write repo/path=/tmp/main.tf",
      "--local-file: none stands for us/main.tf; add --local-file us/main.tf=local/path",
    ]);
  });
});
