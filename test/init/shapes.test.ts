import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { readCount } from "../../hcl/index.js";
import { aDirectory, block, initIn, MASTERS, variable, workers, type Tree } from "./helpers.js";

type Case = [name: string, tree: Tree | string, expected?: { says?: RegExp; pool?: object }];

/** The numbers offered are exactly those marked «so», and the editor finds each where init says. */
function check(...[, files, { says, pool } = {}]: Case) {
  const tree = typeof files === "string" ? { "main.tf": files } : files;
  const directory = aDirectory(tree);
  const { pools, said } = initIn(directory);
  const marked = Object.entries(tree).flatMap(([file, text]) =>
    [...String(text).matchAll(/«/g)].map(
      ({ index }) => `${file}@${Buffer.byteLength(String(text).slice(0, index).replace(/[«»]/g, ""))}`,
    ),
  );
  const offered = pools.map(
    (found) =>
      `${found.file}@${readCount({ path: found.file, bytes: readFileSync(join(directory, found.file)) }, found).offset}`,
  );

  expect(offered.sort(), said).toEqual(marked.sort());
  if (marked.length === 0) expect(said).not.toBe("");
  if (says) expect(said).toMatch(says);
  if (pool) expect(pools[0]).toMatchObject(pool);
}

const VAR = workers("var.n");
const CHILD = { "modules/cluster/main.tf": variable("n", 1) + VAR };
const call = (...lines: string[]) => block("module cluster", 'source = "./modules/cluster"', ...lines);
const remote = (label: string, source: string, ...lines: string[]) =>
  block(`module ${label}`, `source = "${source}"`, ...lines);
const ci = (command: string) => `apply:\n  script:\n    - ${command}\n`;
const LOCKED = Buffer.from("\0GITCRYPT\0\xff\xfe\x81", "latin1");
const JOIN = 'user_data = "kubeadm join"';
const IPS = 'default = ["10.0.0.11", "10.0.0.12", "10.0.0.13", "10.0.0.14", "10.0.0.15"]';

describe("the value that wins", () => {
  it.each<Case>([
    ["a plain count", MASTERS + workers("«3»", "cores = 4")],
    ["a count of zero", workers("«0»")],
    ["a quoted default", variable("n", '"«3»"') + workers('"${var.n}"')],
    [
      "not an unused variable with a promising name",
      variable("worker_count", 9) + variable("n", "«3»") + VAR,
    ],
    [
      "through locals",
      block("locals", "a = local.b.size", "b = { size = «2», cores = 2 }") + workers("local.a"),
    ],
    ["terraform.tfvars", { "main.tf": variable("n", 1) + VAR, "terraform.tfvars": "n = «2»" }],
    [
      "its JSON twin",
      { "main.tf": variable("n") + VAR, "terraform.tfvars": "n = 2", "terraform.tfvars.json": '{"n": «3»}' },
    ],
    [
      "the last auto file",
      {
        "main.tf": variable("n") + VAR,
        "terraform.tfvars": "n = 2",
        "a.auto.tfvars.json": '{"n": 3}',
        "b.auto.tfvars": "n = «4»",
      },
    ],
    [
      "not a sample",
      {
        "main.tf": variable("n", "«1»") + VAR,
        "terraform.tfvars.example": "n = 2",
        "example.tfvars": "n = 2",
      },
    ],
    [
      "not a file that needs -var-file",
      { "main.tf": variable("n", "«1»") + VAR, "envs/prod.tfvars": "n = 5" },
      { says: /envs\/prod.tfvars:1: .*-var-file/ },
    ],
    [
      "a -var-file that the pipeline names",
      {
        "main.tf": variable("n", 1) + VAR,
        "prod.tfvars": "n = «5»",
        ".gitlab-ci.yml": ci("terraform apply -var-file=prod.tfvars"),
      },
    ],
    [
      "a -var-file in a file that the pipeline includes",
      {
        "main.tf": variable("n", 1) + VAR,
        "prod.tfvars": "n = «5»",
        ".gitlab-ci.yml": "include:\n  - local: /ci/apply.yml\n",
        "ci/apply.yml": ci("terraform apply -var-file=prod.tfvars"),
      },
    ],
    [
      "none where the pipeline picks the file",
      {
        "main.tf": variable("n", 1) + VAR,
        "prod.tfvars": "n = 5",
        ".gitlab-ci.yml": ci("terraform apply -var-file=$ENV.tfvars"),
      },
      { says: /only known when it runs/ },
    ],
    [
      "none where the pipeline sets TF_VAR",
      { "main.tf": variable("n", 1) + VAR, ".gitlab-ci.yml": "variables:\n  TF_VAR_n: 4\n" },
      { says: /\.gitlab-ci\.yml:2: .*TF_VAR_n/ },
    ],
    [
      "tfvars over TF_VAR",
      {
        "main.tf": variable("n", 1) + VAR,
        "terraform.tfvars": "n = «2»",
        ".gitlab-ci.yml": "variables:\n  TF_VAR_n: 4\n",
      },
    ],
    [
      "a default, though tfvars are ignored",
      { "main.tf": variable("n", "«1»") + VAR, ".gitignore": "*.tfvars" },
      { says: /Git ignores/ },
    ],
    [
      "none with no default",
      { "main.tf": variable("n") + VAR, ".gitignore": "*.tfvars" },
      { says: /!workers\.auto\.tfvars/ },
    ],
    ["a caller's input", { ...CHILD, "main.tf": call("n = «3»") }],
    ["a child's default", { "modules/cluster/main.tf": variable("n", "«1»") + VAR, "main.tf": call() }],
    [
      "not a child's tfvars",
      { ...CHILD, "modules/cluster/terraform.tfvars": "n = 7", "main.tf": call("n = «3»") },
    ],
    [
      "an override's default",
      {
        "main.tf": variable("n", 1) + VAR,
        "a_override.tf": variable("n", 2),
        "override.tf": variable("n", "«3»"),
      },
    ],
    [
      "an override's count",
      {
        "main.tf": variable("n", 1) + VAR,
        "override.tf": block("resource hcloud_server worker", "count = «2»"),
      },
    ],
    [
      "a .tofu file",
      { "main.tf": workers(1), "main.tofu": workers("«2»") },
      { says: /Terraform reads main\.tf/ },
    ],
    [
      "an attribute of an object",
      {
        "main.tf":
          block("variable w", "type = object({ count = number, cores = optional(number, 2) })") +
          workers("var.w.count", "cores = var.w.cores"),
        "terraform.tfvars": "w = { count = «3» }",
      },
    ],
    [
      "a branch",
      variable("env", '"prod"') +
        block("locals", "dev = 1", "test = 2", "prod = «3»") +
        workers('var.env == "prod" ? local.prod : var.env == "test" ? local.test : local.dev'),
    ],
    [
      "a lookup",
      variable("env", '"prod"') +
        variable("sizes", "{ dev = 1, prod = «5» }") +
        workers("lookup(var.sizes, var.env, 1)"),
    ],
    [
      "one for each workspace",
      variable("sizes", "{ default = «1», prod = «5» }") + workers("var.sizes[terraform.workspace]"),
      { says: /only where terraform\.workspace is prod/, pool: { count: 5 } },
    ],
    [
      "none by a test of the workspace",
      block("locals", "a = 1", "b = 2") + workers('terraform.workspace == "prod" ? local.a : local.b'),
      { says: /terraform\.workspace/ },
    ],
    [
      "one for each site",
      variable("site") +
        variable("sizes", "{ bern = «1», genf = «5» }") +
        block("resource scaleway_k8s_pool p", "size = var.sizes[var.site]"),
      { pool: { deployment: ". with var.site = bern" } },
    ],
    [
      "one for each site that the pipeline may set",
      {
        "main.tf":
          variable("site", '"a"') +
          variable("sites", "{ a = { n = «1» }, b = { n = «5» } }") +
          workers("lookup(var.sites, var.site, null).n"),
        ".gitlab-ci.yml": "variables:\n  TF_VAR_site: $SITE\n",
      },
    ],
    ...["ci/vars.yml", "['/ci/vars.yml']", "\n  - local: ci/*.yml", "'**.yml'", "{ local: ci/**.yml }"].map(
      (include): Case => [
        `none where TF_VAR is included as ${include.trim()}`,
        {
          "main.tf": variable("n", 1) + VAR,
          ".gitlab-ci.yml": `include: ${include}\n`,
          "ci/vars.yml": "variables:\n  TF_VAR_n: 4\n",
        },
        { says: /ci\/vars\.yml:2: .*TF_VAR_n/ },
      ],
    ),
    ...[
      [
        ".gitlab-ci.yml",
        "include:\n  - component: a/opentofu/full-pipeline@2\n    inputs:\n      var_file: env/prod.tfvars",
      ],
      ["atlantis.yaml", 'plan:\n  extra_args: ["-var-file", "env/prod.tfvars"]'],
      ["atlantis.yaml", "plan:\n  extra_args: [-var-file=env/prod.tfvars]"],
      [
        "atlantis.yaml",
        "plan:\n  extra_args:\n    - -var-file\n    - a.tfvars\n    - -var-file\n    - env/prod.tfvars",
      ],
      ["atlantis.yaml", "projects:\n  - workspace: prod"],
    ].map(([path, text], at): Case => [
      `a file that ${path} passes (${at})`,
      {
        "main.tf": variable("n", 1) + VAR,
        "a.tfvars": "n = 2",
        "env/prod.tfvars": "n = «5»",
        [path!]: text!,
      },
    ]),
    ...['extra_args: ["-var", "n=4"]', "env:\n  name: TF_VAR_n"].map((text): Case => [
      `none where Atlantis has ${text}`,
      { "main.tf": variable("n", 1) + VAR, "atlantis.yaml": text },
      { says: /atlantis\.yaml:\d: The pipeline sets n/ },
    ]),
    ["none in a locked file", { "main.tf": LOCKED }, { says: /encrypted by git-crypt/ }],
    [
      "none that a locked file may set",
      { "main.tf": variable("n", 1) + VAR, "terraform.tfvars": LOCKED },
      { says: /git-crypt/ },
    ],
    [
      "none in a file that is unlocked here",
      {
        "main.tf": variable("n") + VAR,
        "terraform.tfvars": "n = 2",
        ".gitattributes": "*.tfvars filter=git-crypt diff=git-crypt",
      },
      { says: /could not read it in GitLab/ },
    ],
    ["behind a switch", variable("on") + variable("n", "«2»") + workers("var.on ? var.n : 0")],
    [
      "none inside an expression",
      variable("on", "true") + workers("var.on ? 3 : 0"),
      { says: /Move the number/ },
    ],
    [
      "a module's output",
      {
        "main.tf": block("module sizes", 'source = "./sizes"') + workers("module.sizes.n"),
        "sizes/main.tf": block("output n", "value = «3»"),
      },
    ],
    [
      "YAML",
      {
        "main.tf":
          block("locals", 'c = yamldecode(file("${path.module}/c.yaml"))') + workers("local.c.workers.count"),
        "c.yaml": "masters:\n  count: 3\nworkers:\n  cores: 2\n  count: «3»\n",
      },
    ],
    [
      "plain JSON",
      { "main.tf": workers('jsondecode(file("c.json")).workers'), "c.json": '{"workers": «3»}' },
    ],
    [
      "Terraform's JSON",
      {
        "main.tf.json":
          '{"variable": {"n": {"type": "number", "default": «3»}}, "resource": {"hcloud_server": {"worker": {"count": "${var.n}", "name": "w-${count.index}"}}}}',
      },
    ],
    ["CRLF and a BOM", `\ufeff# café\n${variable("n", "«3»")}${VAR}`.replaceAll("\n", "\r\n")],
  ])("%s", check);
});

describe("what makes workers", () => {
  const vm = (label: string, ...lines: string[]) => block(`resource proxmox_vm_qemu ${label}`, ...lines);
  const POOLS =
    '[{ name = "cp", role = "master", count = 3 }, { name = "small", role = "worker", count = «2», cores = 2 }, { name = "big", role = "worker", count = «0», cores = 8 }]';

  it.each<Case>([
    ["agents, and not servers", vm("server", "count = 3") + vm("agent", "count = «2»")],
    ["nodes beside masters", MASTERS + vm("node", "count = «2»")],
    [
      "not etcd, a balancer or a runner",
      vm("etcd", "count = 3") +
        vm("lb", "count = 2") +
        vm("ci_worker", "count = 2") +
        vm("storage_worker", "count = «2»"),
    ],
    [
      "not disks",
      variable("disks", 2) + workers("«3»") + block("resource hcloud_volume worker", "count = var.disks"),
    ],
    [
      "by the machine's name",
      vm("a", "count = 3", 'name = "k8s-master-${count.index}"') +
        vm("b", "count = «2»", 'name = "k8s-worker-${count.index}"'),
    ],
    ["none that nothing names", vm("vm", "count = 3"), { says: /Nothing says/ }],
    [
      "one module for both roles",
      {
        "vm/main.tf": variable("n") + block("resource hcloud_server server", "count = var.n"),
        "main.tf":
          block("module control_plane", 'source = "./vm"', "n = 3") +
          block("module workers", 'source = "./vm"', "n = «2»"),
      },
    ],
    [
      "a count on a module",
      { "vm/main.tf": vm("this"), "main.tf": block("module worker", 'source = "./vm"', "count = «2»") },
    ],
    [
      "a range",
      variable("n", "«3»") +
        vm("worker", 'for_each = toset([for i in range(var.n) : format("w-%02d", i)])', "name = each.key"),
    ],
    [
      "names with unknown parts",
      variable("prefix") +
        variable("n", "«3»") +
        vm("worker", 'for_each = { for i in range(var.n) : "${var.prefix}-${i}" => i }'),
    ],
    [
      "pools flattened into one block",
      variable("pools", POOLS) +
        vm(
          "node",
          'for_each = merge([for p in var.pools : { for i in range(p.count) : "${p.name}-${i}" => p }]...)',
          "name = each.key",
          "cores = try(each.value.cores, 4)",
        ),
      { pool: { name: "small", attribute: "default[name=small].count" } },
    ],
    [
      "a stand-in, and not its companions",
      variable("n", "«2»") +
        ["worker", "worker_dns", "join_worker"]
          .map((label) => block(`resource terraform_data ${label}`, "count = var.n"))
          .join(""),
    ],
    [
      "not a script beside real machines",
      workers("«2»") + block("resource null_resource worker", "count = 2"),
    ],
    [
      "not an application's workers beside a managed cluster",
      block("resource aws_instance worker", "count = 4") +
        block("resource scaleway_k8s_pool main", "size = «2»"),
    ],
    [
      "none that also counts the masters",
      variable("n", 3) + VAR + vm("master", "count = var.n"),
      { says: /as well as the workers/ },
    ],
    [
      "none that is also the cores",
      variable("n", 2) + workers("var.n", "cores = var.n"),
      { says: /also changes cores/ },
    ],
    [
      "none that moves other machines' addresses",
      variable("n", 2) + VAR + vm("master", "count = 1", 'ip = "10.0.0.${var.n + 1}"'),
      { says: /also changes ip/ },
    ],
    [
      "one that a template passes to other machines, with a warning",
      variable("n", "«2»") +
        VAR +
        vm("master", 'user_data = base64encode(templatefile("a.sh", { n = var.n }))'),
      { says: /also changes user_data of proxmox_vm_qemu\.master/ },
    ],
    [
      "none for a script that sets up machines",
      block("resource null_resource worker", "count = 2", 'provisioner "remote-exec" {}'),
    ],
    [
      "none for a list of scripts",
      block("resource null_resource steps", 'for_each = toset(["k3s.yml", "disks.yml"])'),
      { says: /No block here/ },
    ],
    ["none for one named machine", vm("worker1", "count = 1", 'name = "worker1"'), { says: /same name/ }],
    [
      "none for the length of a list",
      block("variable ips", IPS) + workers("length(var.ips)"),
      { says: /count of its own/ },
    ],
    [
      "none for a map of machines",
      variable("m", "{ w1 = { cores = 2 }, w2 = { cores = 2 } }") +
        vm("worker", "for_each = var.m", "cores = each.value.cores"),
      { says: /one entry for each machine/ },
    ],
    [
      "none for a map with both roles",
      variable("m", '{ a = { role = "controlplane" }, b = { role = "worker" } }') +
        vm("node", "for_each = var.m"),
      { says: /Apply the diff/ },
    ],
    [
      "none for two counts of one block",
      variable("workers", 2) + variable("extra_workers", 1) + workers("var.workers + var.extra_workers"),
    ],
  ])("%s", check);
});

describe("a count with a catch", () => {
  const node = (count: string, ...lines: string[]) =>
    block("resource libvirt_domain node", `count = ${count}`, ...lines);

  it.each<Case>([
    [
      "a list",
      block("variable ips", IPS) + workers("«3»", "ip = var.ips[count.index]"),
      { pool: { maxSize: 5 }, says: /var\.ips has 5 items, so the count cannot pass 5/ },
    ],
    [
      "the shortest list",
      block("variable ips", IPS) +
        variable("macs", '["a", "b", "c"]') +
        variable("n", "«3»") +
        workers("var.n", "ip = var.ips[count.index]") +
        block("resource dhcp_lease l", "count = var.n", "mac = var.macs[count.index]"),
      { pool: { maxSize: 3 } },
    ],
    [
      "a list that a module indexes, under other names",
      {
        "main.tf":
          variable("n", "«2»") +
          VAR +
          block("locals", "size = { all = var.n }") +
          block("module dns", 'source = "./dns"', "total = local.size.all"),
        "dns/main.tf":
          variable("total") +
          block("resource record r", "count = var.total", 'name = ["a", "b", "c"][count.index]'),
      },
      { pool: { maxSize: 3 } },
    ],
    [
      "a list that is overrun already",
      variable("ips", '["a", "b"]') + workers("«3»", "ip = var.ips[count.index]"),
      { pool: { maxSize: 2 } },
    ],
    [
      "a list shared with the masters",
      block("variable ips", IPS) + workers("«1»", "ip = var.ips[count.index + 3]"),
      { pool: { maxSize: 2 } },
    ],
    [
      "element() over addresses",
      block("variable a", IPS) + workers("«3»", "ip = element(var.a, count.index)"),
      { pool: { maxSize: 5 } },
    ],
    [
      "a list of unknown length",
      variable("ips") + workers("«3»", "ip = var.ips[count.index]"),
      { says: /var\.ips needs an item for each/ },
    ],
    [
      "a list from a data source",
      workers("«2»", "subnet = data.aws_subnets.all.ids[count.index]"),
      { says: /data\.aws_subnets\.all\.ids needs an item for each/ },
    ],
    [
      "a validation",
      block(
        "variable n",
        "default = «3»",
        'validation {\ncondition = var.n >= 1 && var.n <= 8\nerror_message = "No."\n}',
      ) + VAR,
      { pool: { maxSize: 8 } },
    ],
    [
      "a last digit of an address",
      workers("«3»", 'ip = "10.0.0.4${count.index}"'),
      { pool: { maxSize: 10 } },
    ],
    ["min()", variable("n", "«3»") + workers("min(var.n, 6)"), { pool: { maxSize: 6 } }],
    [
      "the first machines are servers",
      variable("servers", 3) +
        node("«5»", 'name = count.index < var.servers ? "server-${count.index}" : "agent-${count.index}"'),
      { pool: { countOffset: 3 } },
    ],
    [
      "only a template tells the servers",
      node("«4»", 'user_data = file(count.index == 0 ? "master.yaml" : "join.yaml")'),
      { pool: { countOffset: 1 } },
    ],
    [
      "none with an unknown number of servers",
      variable("masters") + node("5", 'role = count.index < var.masters ? "master" : "worker"'),
      { says: /countOffset/ },
    ],
    [
      "a total less the masters",
      variable("total", "«5»") + variable("masters", 2) + workers("var.total - var.masters"),
      { pool: { countOffset: 2 } },
    ],
    [
      "one variable for each zone",
      variable("n", "«2»") +
        ["a", "b"]
          .map((zone) =>
            block(
              `resource aws_instance worker_${zone}`,
              "count = var.n",
              `availability_zone = "eu-1${zone}"`,
            ),
          )
          .join(""),
      { pool: { countPerZone: true, zones: ["eu-1a", "eu-1b"] } },
    ],
    [
      "one variable for each zone's subnet",
      variable("n", "«2»") +
        ["a", "b"]
          .map(
            (zone) =>
              block(`resource aws_subnet ${zone}`, `availability_zone = "eu-1${zone}"`) +
              block(
                `resource aws_instance worker_${zone}`,
                "count = var.n",
                `subnet_id = aws_subnet.${zone}.id`,
              ),
          )
          .join(""),
      { pool: { countPerZone: true, zones: ["eu-1a", "eu-1b"] } },
    ],
    [
      "one variable for each zone of one location",
      variable("n", "«2»") +
        ["1", "2"]
          .map((zone) =>
            block(
              `resource azurerm_linux_virtual_machine worker${zone}`,
              "count = var.n",
              'location = "westeurope"',
              `zone = "${zone}"`,
            ),
          )
          .join(""),
      { pool: { countPerZone: true } },
    ],
    [
      "one variable for blocks that are named after zones",
      variable("n", "«2»") +
        ["az1", "az2"].map((zone) => block(`resource aws_instance worker_${zone}`, "count = var.n")).join(""),
      { pool: { countPerZone: true } },
    ],
    ...[0, 2].map((n): Case => [
      `none in the workers' trigger, at ${n}`,
      variable("n", n) +
        block("resource terraform_data worker", "count = var.n", 'triggers_replace = [sha1("${var.n}")]'),
      { says: /replaces every/ },
    ]),
    [
      "none behind replace_triggered_by",
      variable("n", 2) +
        block("resource terraform_data size", "input = var.n") +
        workers("var.n", "lifecycle {\nreplace_triggered_by = [terraform_data.size]\n}"),
      { says: /replaces every/ },
    ],
    [
      "the trigger of a script",
      variable("n", "«2»") +
        block("resource terraform_data worker", "count = var.n") +
        block("resource terraform_data haproxy", "triggers_replace = var.n"),
    ],
    [
      "none for a list whose only entry is tagged as a master",
      variable("vms", '[{ name = "a", tags = ["k8s", "master"] }]') +
        block("resource libvirt_domain node", "for_each = { for vm in var.vms : vm.name => vm }"),
      { says: /^[^\n]*belongs to the control plane[^\n]*$/ },
    ],
    [
      "none for one variable in two pools",
      variable("n", 2) +
        ["cpu", "gpu"].map((kind) => block(`resource aws_instance ${kind}_worker`, "count = var.n")).join(""),
      { says: /countPerZone/ },
    ],
  ])("%s", check);

  it.each([
    [
      "element() over zones",
      variable("zones", '["a", "b"]') + workers(3, "zone = element(var.zones, count.index)"),
    ],
    [
      "a remainder",
      variable("hosts", '["a", "b"]') + workers(3, "host = var.hosts[count.index % length(var.hosts)]"),
    ],
    ["try()", variable("ips", '["a"]') + workers(3, 'ip = try(var.ips[count.index], "dhcp")')],
    ["ignore_changes on a machine", workers(3, "lifecycle {\nignore_changes = all\n}")],
    [
      "masters and workers added up",
      variable("masters", 3) +
        variable("workers", 3) +
        node(
          "var.masters + var.workers",
          'name = count.index < var.masters ? "master-${count.index}" : "worker-${count.index}"',
        ),
    ],
  ])("is not seen in %s", (_, text) => {
    const { pools, said } = initIn(aDirectory({ "main.tf": text.replace(/^ +name = /m, `${JOIN}\n$&`) }));
    expect([pools.map(({ count, maxSize, countOffset }) => [count, maxSize, countOffset]), said]).toEqual([
      [[3, undefined, undefined]],
      "",
    ]);
  });
});

describe("joining the cluster", () => {
  const MACHINES = variable("n", "«2»") + VAR;
  const script = (label: string, command: string, ...lines: string[]) =>
    block(
      `resource null_resource ${label}`,
      ...lines,
      `provisioner "local-exec" {\ncommand = "${command}"\n}`,
    );
  const talos = (label: string, ...lines: string[]) =>
    block(`resource talos_machine_configuration_apply ${label}`, ...lines);
  const [SILENT, WARNS, BLOCKS] = [
    /^$/,
    /Nothing in the apply seems to join/,
    /joins only the machines that it names/,
  ].map((says) => ({ says }));
  const FROM_FILE =
    block("locals", 'boot = templatefile("${path.module}/boot.yaml", {})') +
    workers("«2»", "user_data = local.boot");

  it.each<Case>([
    ["by a file of user data", { "main.tf": FROM_FILE, "boot.yaml": "runcmd: [kubeadm join]" }, SILENT],
    ["not by user data that only adds keys", { "main.tf": FROM_FILE, "boot.yaml": "users: []" }, WARNS],
    [
      "not by a configuration that is only rendered",
      MACHINES + block("data talos_machine_configuration worker", "count = var.n"),
      WARNS,
    ],
    ["not by a playbook beside it", { "main.tf": MACHINES, "site.yml": "- shell: kubeadm join" }, WARNS],
    ["not by a playbook that ran once", MACHINES + script("play", "ansible-playbook site.yml"), WARNS],
    [
      "by a playbook that runs again",
      MACHINES + script("play", "ansible-playbook site.yml", "triggers = { n = var.n }"),
      SILENT,
    ],
    ["by a block for each", MACHINES + talos("worker", "count = length(hcloud_server.worker)"), SILENT],
    ["not by a block with a count of its own", MACHINES + talos("worker", "count = 2"), WARNS],
    [
      "not one by one",
      variable("n", 2) +
        VAR +
        [0, 1].map((at) => script(`s${at}`, `k3sup join \${hcloud_server.worker[${at}].ip}`)).join(""),
      BLOCKS,
    ],
    ["not one by one, by address", variable("n", 1) + VAR + talos("worker_1", 'node = "10.0.0.1"'), BLOCKS],
    [
      "though a block reads the first",
      MACHINES + talos("all", "count = var.n") + script("probe", "ping ${hcloud_server.worker[0].ip}"),
      SILENT,
    ],
  ])("%s", check);
});

it("gives an empty pool a template, and does not take another pool's machines for its own", () => {
  const { pools, said } = initIn(
    aDirectory({
      "main.tf":
        variable(
          "pools",
          "{\na = { n = 8, cores = 2, memory = 4096 }\nb = { n = 0, cores = 8, memory = 16384 }\n}",
        ) + block("module pool", 'source = "./pool"', "for_each = var.pools", "pool = each.value"),
      "pool/main.tf":
        variable("pool") + workers("var.pool.n", "cores = var.pool.cores", "memory = var.pool.memory"),
    }),
  );
  expect(pools.map(({ template }) => template)).toEqual([undefined, { cpu: 8, memory: "16Gi" }]);
  expect(said).not.toMatch(/more than this count explains/);
});

describe("managed pools", () => {
  const eks = (size: string, ...lines: string[]) =>
    block(
      "resource aws_eks_node_group main",
      'node_group_name = "main"',
      `scaling_config {\ndesired_size = ${size}\nmin_size = 1\nmax_size = 6\n}`,
      ...lines,
    );
  const gke = (...lines: string[]) => block("resource google_container_node_pool main", ...lines);
  const ignoring = (what: string) => `lifecycle {\nignore_changes = ${what}\n}`;

  it.each<Case>([
    [
      "EKS",
      eks("«2»", ignoring("[tags]")),
      { pool: { minSize: 1, maxSize: 6, nodeSelector: { "eks.amazonaws.com/nodegroup": "main" } } },
    ],
    [
      "none under ignore_changes",
      eks("2", ignoring("[scaling_config[0].desired_size]")),
      { says: /ignore_changes/ },
    ],
    ["none when all is ignored", eks("2", ignoring("all")), { says: /ignore_changes/ }],
    [
      "none beside Cluster Autoscaler",
      eks("2") + block("resource helm_release ca", 'chart = "cluster-autoscaler"'),
      { says: /Cluster Autoscaler/ },
    ],
    ["zonal GKE", gke('location = "europe-west1-b"', "node_count = «2»")],
    [
      "regional GKE",
      gke(
        'location = "europe-west1"',
        'node_locations = ["europe-west1-b", "europe-west1-c"]',
        "node_count = «2»",
      ),
      { pool: { countPerZone: true, zones: ["europe-west1-b", "europe-west1-c"] } },
    ],
    [
      "regional GKE with no zones named",
      gke('location = "europe-west1"', "node_count = «2»"),
      { pool: { countPerZone: true, enabled: false } },
    ],
    [
      "none with GKE's autoscaling",
      gke("node_count = 2", "autoscaling {\nmax_node_count = 5\n}"),
      { says: /own autoscaler/ },
    ],
    [
      "an autoscaling block that is switched off",
      variable("auto", "false") +
        gke(
          'location = "us-east1-b"',
          "node_count = «2»",
          'dynamic "autoscaling" {\nfor_each = var.auto ? [1] : []\ncontent {\nmax_node_count = 5\n}\n}',
        ),
    ],
    ["none for an initial count", gke("initial_node_count = 2"), { says: /sets no node_count/ }],
    [
      "none for a cluster with only its initial pool",
      block("resource google_container_cluster c", "initial_node_count = 2"),
      { says: /Declare a node pool/ },
    ],
    [
      "AKS",
      block(
        "resource azurerm_kubernetes_cluster c",
        'default_node_pool {\nname = "system"\nnode_count = «1»\nos_disk_size_gb = 30\n}',
      ) +
        block(
          "resource azurerm_kubernetes_cluster_node_pool u",
          "node_count = 2",
          "auto_scaling_enabled = true",
        ),
    ],
    [
      "pools from a map",
      variable("pools", "{ a = { nodes = «1» }, b = { nodes = «2» } }") +
        block(
          "resource digitalocean_kubernetes_node_pool p",
          "for_each = var.pools",
          "name = each.key",
          "node_count = each.value.nodes",
          "auto_scale = false",
        ),
    ],
    [
      "not the number of pools",
      block("resource scaleway_k8s_pool p", "count = 2", "size = 1", "autoscaling = true"),
    ],
    [
      "repeated blocks",
      block("resource linode_lke_cluster c", "pool {\ncount = «1»\n}", "pool {\ncount = «2»\n}"),
    ],
    [
      "Rancher's workers only",
      block(
        "resource rancher2_cluster_v2 c",
        'rke_config {\nmachine_pools {\nname = "a"\netcd_role = true\nquantity = 3\n}\nmachine_pools {\nname = "b"\nworker_role = true\nquantity = «2»\n}\n}',
      ),
    ],
    [
      "none for a group that the cloud's autoscaler resizes",
      block("resource aws_autoscaling_group workers", "desired_capacity = 2") +
        block("resource aws_autoscaling_group workers_2", "desired_capacity = «2»") +
        block(
          "resource aws_autoscaling_policy cpu",
          "autoscaling_group_name = aws_autoscaling_group.workers.name",
        ),
      { says: /aws_autoscaling_policy\.cpu resizes aws_autoscaling_group\.workers too/ },
    ],
    [
      "a group that is tagged for Cluster Autoscaler, with a warning",
      block(
        "resource aws_autoscaling_group workers",
        "desired_capacity = «2»",
        'tag {\nkey = "k8s.io/cluster-autoscaler/enabled"\n}',
      ),
      { says: /tagged for Cluster Autoscaler/ },
    ],
    [
      "a scaling group of workers only",
      block("resource aws_autoscaling_group web", "desired_capacity = 2") +
        block("resource aws_autoscaling_group workers", "desired_capacity = «2»"),
    ],
  ])("%s", check);
});

describe("remote modules", () => {
  it.each<Case>([
    [
      "by the input's name",
      remote(
        "lab",
        "git::https://example.com/typhoon//aws/kubernetes",
        "controller_count = 1",
        "worker_count = «2»",
        "worker_disk_size = 40",
        "worker_cpu_count = 2",
        "max_workers = 9",
      ),
    ],
    [
      "a list of addresses beside it",
      remote(
        "cluster",
        "example/cluster/x",
        "worker_count = «1»",
        'worker_ips = ["10.0.0.1", "10.0.0.2"]',
        'master_ips = ["10.0.0.9"]',
      ),
      { pool: { maxSize: 2 } },
    ],
    [
      "kube-hetzner",
      remote(
        "k",
        "kube-hetzner/kube-hetzner/hcloud",
        'control_plane_nodepools = [{ name = "a", count = 3 }]',
        'agent_nodepools = [{ name = "small", count = «1» }, { name = "storage", count = «1», longhorn_volume_size = 20 }]',
        'autoscaler_nodepools = [{ name = "auto", min_nodes = 0, max_nodes = 5 }]',
        "longhorn_replica_count = 3",
      ),
    ],
    [
      "none for the EKS module",
      remote(
        "eks",
        "terraform-aws-modules/eks/aws",
        "eks_managed_node_groups = { a = { min_size = 1, desired_size = 2 } }",
      ),
      { says: /ignore_changes/ },
    ],
    [
      "the GKE module, where autoscaling is off",
      remote(
        "gke",
        "terraform-google-modules/kubernetes-engine/google",
        "regional = false",
        'node_pools = [{ name = "a", node_count = 1 }, { name = "b", autoscaling = false, node_count = «2», local_ssd_count = 1 }]',
      ),
    ],
    [
      "a module for one machine",
      remote("worker", "terraform-aws-modules/ec2-instance/aws", "count = «2»") +
        remote("master", "terraform-aws-modules/ec2-instance/aws", "count = 3"),
    ],
    [
      "a module for one machine, by its inputs",
      ["master", "node"]
        .map((label) =>
          remote(
            label,
            "example/lab/x",
            `count = ${label === "node" ? "«2»" : 1}`,
            "cores = 2",
            "ram = 4",
            "disk = 20",
          ),
        )
        .join(""),
    ],
    [
      "none for a list with one item for each machine",
      remote(
        "lab",
        "example/metal/kubernetes",
        'workers = [{ name = "b", cores = 2 }, { name = "a", cores = 2 }]',
      ),
      { says: /module\.lab has one entry for each machine.* a remote module may number/ },
    ],
    [
      "a count in front of that list",
      variable("active", "«1»") +
        remote(
          "lab",
          "example/metal/kubernetes",
          'workers = slice([{ name = "b" }, { name = "a" }], 0, var.active)',
        ),
      { pool: { maxSize: 2 } },
    ],
    [
      "a group's target size",
      remote("agents", "example/k3s-agents/google", "target_size = «2»", "target_port = 80"),
    ],
    [
      "a module for several, by its label",
      remote("workers", "example/vm/vsphere", "instances = «2»") +
        remote("masters", "example/vm/vsphere", "instances = 3"),
    ],
    [
      "none for other systems",
      remote("cache", "example/redis/aws", "node_count = 3") +
        remote("etl", "example/glue/aws", "number_of_workers = 3") +
        remote("db", "example/x/aws", "instance_count = 2"),
    ],
  ])("%s", check);
});

describe("several roots", () => {
  const env = (...lines: string[]) => block("module cluster", 'source = "../../modules/cluster"', ...lines);
  const unit = (...lines: string[]) =>
    block("terraform", 'source = "../../modules//cluster"') + lines.join("\n");
  const INCLUDE = 'include "root" {\npath = find_in_parent_folders("root.hcl")\n}';

  it.each<Case>([
    [
      "each environment, production first",
      { ...CHILD, "envs/dev/main.tf": env("n = «1»"), "envs/prod/main.tf": env("n = «5»") },
      { pool: { count: 5 } },
    ],
    [
      "none for a default that two share",
      { ...CHILD, "envs/dev/main.tf": env(), "envs/prod/main.tf": env() },
      { says: /two clusters/ },
    ],
    [
      "not examples or uncalled modules",
      { ...CHILD, "main.tf": workers("«2»"), "examples/basic/main.tf": env("n = 3") },
    ],
    [
      "not a module whose caller is broken",
      {
        "cluster/main.tf": variable("n", 1) + VAR,
        "main.tf": 'module "c" {\nsource = "./cluster"\nn = = 3\n}',
      },
      { says: /main\.tf:3: syntax error/ },
    ],
    [
      "a Terragrunt input",
      { ...CHILD, "live/prod/terragrunt.hcl": unit("inputs = { n = «3» }") },
      { pool: { blockType: "", attribute: "inputs.n" } },
    ],
    [
      "tfvars over an input",
      {
        ...CHILD,
        "live/prod/terragrunt.hcl": unit("inputs = { n = 3 }"),
        "live/prod/terraform.tfvars": "n = «4»",
      },
    ],
    [
      "the unit over what it includes",
      {
        ...CHILD,
        "root.hcl": "inputs = { n = 2 }",
        "live/prod/terragrunt.hcl": unit(INCLUDE, "inputs = { n = «3» }"),
      },
    ],
    [
      "an included input",
      { ...CHILD, "root.hcl": "inputs = { n = «2» }", "live/prod/terragrunt.hcl": unit(INCLUDE) },
    ],
    [
      "a local of another file",
      {
        ...CHILD,
        "live/env.hcl": block("locals", "n = «2»"),
        "live/prod/terragrunt.hcl": unit(
          block("locals", 'env = read_terragrunt_config(find_in_parent_folders("env.hcl"))'),
          "inputs = merge(local.env.locals, { x = 1 })",
        ),
      },
    ],
    [
      "a unit's YAML",
      {
        ...CHILD,
        "live/prod/c.yaml": "n: «2»",
        "live/prod/terragrunt.hcl": unit('inputs = yamldecode(file("${get_terragrunt_dir()}/c.yaml"))'),
      },
    ],
    [
      "a unit with a remote module",
      {
        "k8s/terragrunt.hcl": `${block("terraform", 'source = "git::https://example.com/m.git//k3s?ref=v1"')}inputs = { server_count = 3, agent_count = «2» }`,
      },
    ],
  ])("%s", check);
});
