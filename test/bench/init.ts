// Times `terrascaler init` from its start to its exit, on generated repositories of 500 files. Build first.
import { spawnSync } from "node:child_process";
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";

const PROGRAM = fileURLToPath(new URL("../../dist/src/main.js", import.meta.url));
const RUNS = 5;

type Tree = Record<string, string>;

/** About 2 kB of what stands around the machines in any repository. */
function filler(id: number): string {
  const part = (name: string): string => `
variable "${name}" {
  description = "The addresses that may reach ${name}"
  type        = list(string)
  default     = ["10.${id % 250}.0.0/16", "192.0.2.0/24"]
}

resource "aws_security_group_rule" "${name}" {
  count       = length(var.${name})
  type        = "ingress"
  from_port   = ${1000 + id}
  to_port     = ${1000 + id}
  protocol    = "tcp"
  cidr_blocks = [var.${name}[count.index]]
  description = format("%s-%02d", "${name}", count.index)
}
`;
  return ["a", "b", "c", "d"].map((suffix) => part(`service_${id}_${suffix}`)).join("");
}

function fillers(directory: string, count: number): Tree {
  return Object.fromEntries(
    Array.from({ length: count }, (_, id) => [`${directory}/part-${id}.tf`, filler(id)]),
  );
}

const CLUSTER = `
variable "worker_count" { default = 3 }

resource "aws_instance" "control_plane" {
  count = 3
}

resource "aws_instance" "worker" {
  count      = var.worker_count
  private_ip = cidrhost("10.0.0.0/26", 10 + count.index)
  tags       = { Name = "k8s-worker-\${count.index}" }
}
`;
const CALL = 'module "cluster" {\n  source = "../../modules/cluster"\n  worker_count = 4\n}\n';

const CASES: [name: string, pools: number, tree: Tree][] = [
  ["one root module", 1, { "main.tf": CLUSTER, ...fillers(".", 499) }],
  [
    "48 environments of one module",
    48,
    Object.assign(
      { "modules/cluster/main.tf": CLUSTER, ...fillers("modules/cluster", 19) },
      ...Array.from({ length: 48 }, (_, at) => ({
        [`envs/e${at}/main.tf`]: CALL,
        ...fillers(`envs/e${at}`, 9),
      })),
    ),
  ],
];

for (const [name, pools, tree] of CASES) {
  const directory = mkdtempSync(join(tmpdir(), "terrascaler-bench-"));
  for (const [path, text] of Object.entries(tree)) {
    mkdirSync(dirname(join(directory, path)), { recursive: true });
    writeFileSync(join(directory, path), text);
  }
  const times = Array.from({ length: RUNS }, () => {
    const startedAt = performance.now();
    const run = spawnSync(process.execPath, [PROGRAM, "init", directory, "--output=json"], {
      encoding: "utf8",
    });
    const elapsed = performance.now() - startedAt;
    if (JSON.parse(run.stdout).pools.length !== pools) throw new Error(`${name}: ${run.stdout}${run.stderr}`);
    return Math.round(elapsed);
  }).sort((a, b) => a - b);
  rmSync(directory, { recursive: true });
  console.log(
    `${name}, ${Object.keys(tree).length} files: median ${times[RUNS >> 1]} ms of ${times.join(", ")}`,
  );
}
