import { expect, it } from "vitest";
import { refusalOf, target } from "./helpers.js";

const MACHINES = `
workers = {
  worker-1 = { cores = 4, memory = 8192 }
  worker-2 = { cores = 4, memory = 8192 }
}
listed = [{ name = "a", cores = 4 }, { name = "b", cores = 4 }]
ips    = ["10.0.0.1", "10.0.0.2"]
`;

it.each([
  "workers",
  "workers.worker-1",
  "workers.worker-1.count",
  "listed",
  "listed[0]",
  "listed.count",
  "ips",
])("does not lead from %s into one machine", (attribute) => {
  const message = refusalOf("a.tfvars", MACHINES, target(attribute));
  expect(message).toContain("no number in it counts workers");
  expect(message).not.toMatch(/Extend|Pick an item/);
});

it("names the count among a pool's numbers", () => {
  const text = "pool = { cores = 4, min_size = 1, count = 3, disk_size = 20 }";
  expect(refusalOf("a.tfvars", text, target("pool"))).toContain("Extend --attribute to pool.count.");
});

it.each([
  ['resource "vm" "control_plane" { count = 3 }', "count", "resource vm worker"],
  ['variable "cores" { default = 4 }', "default", "variable workers"],
  ['variable "max_workers" { default = 4 }', "default", "variable workers"],
  ['module "k" { pools = [{ name = "master", count = 3 }] }', "count", "module k"],
  ['module "k" { disk = { size = 30 } }', "size", "module k"],
])("does not suggest the number in %s", (text, attribute, block) => {
  expect(refusalOf("a.tf", text, target(attribute, block))).not.toContain("For the number on line");
});

it.each(["var.masters + var.workers", "var.enabled ? 3 : 0", "local.zones * 2", "length(var.ips)"])(
  "does not point at the first name in %s",
  (expression) => {
    expect(refusalOf("a.tf", `n = ${expression}`, target("n"))).not.toContain("--attribute=");
  },
);

it("keeps the rest of a reference", () => {
  expect(refusalOf("a.tf", "n = var.pool.count", target("n"))).toContain("--attribute=default.count");
});
