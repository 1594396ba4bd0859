import { colors, graph, stacked, stat, words } from "./panels.js";
import { gauge, increase, perSecond, quantiles, series, worst } from "./queries.js";

const DAY = 86_400;
const NO_NODE_COMING = 'verdict=~"at-maximum|at-limit|pool-stalled|pool-unavailable|outage|fits-no-node"';

export const summary = () => [
  ...scaling().map((panel) => panel.span(6)),
  ...replicas().map((panel) => panel.span(4)),
];

const scaling = () => [
  stat(
    "Cluster",
    "In an outage, so many nodes are not Ready that none is ordered or removed.",
    gauge("outage"),
  ).mappings(words(["Healthy", "green"], ["Outage", "red"])),
  stat(
    "Nodes expected back",
    "Workers that were cordoned or fell silent a short time ago. Their pods wait for them.",
    `sum(${gauge("pool_returning_nodes", { by: "pool" })})`,
  ),
  stat(
    "Stalled pools",
    "Pools that order nothing because an order failed or is overdue. Open orders has the link.",
    `sum(${gauge("pool_stalled", { by: "pool" })})`,
  ).thresholds(colors("green", [1, "red"])),
  stat(
    "Stuck pods",
    "Pending pods that no node will come for: at a maximum or limit, in a stalled pool or an outage, or fitting no node.",
    `sum(${gauge("pods_by_verdict", { where: NO_NODE_COMING, by: "verdict" })})`,
  ).thresholds(colors("green", [1, "orange"])),
];

const replicas = () => [
  stat("Checks", "Whether the last check of every replica succeeded.", worst("last_check_success"))
    .mappings(words(["Failing", "red"], ["OK", "green"]))
    .thresholds(colors("red"))
    .noValue("Not running"),
  stat("Last check", "Time since a check ended.", `time() - (${gauge("last_check_timestamp_seconds")} > 0)`)
    .unit("s")
    .decimals(0)
    .thresholds(colors("green", [300, "orange"], [600, "red"])),
  stat(
    "Mode",
    "Whether a replica may write. Observing means paused or a dry run.",
    `2 * ${gauge("leader")} > 0 or ${worst("paused")}`,
  ).mappings(words(["No leader", "red"], ["Observing", "orange"], ["Active", "green"])),
  stat("Caches", "Nothing is planned on a partial view of the cluster.", worst("cache_synced")).mappings(
    words(["Not synced", "red"], ["Synced", "green"]),
  ),
  stat("Config", "A rejected file leaves the last good one in use.", worst("config_valid")).mappings(
    words(["Rejected", "red"], ["Valid", "green"]),
  ),
  stat(
    "Token expires in",
    "Time left on the GitLab token.",
    `${gauge("gitlab_token_expiry_timestamp_seconds")} - time()`,
  )
    .unit("s")
    .decimals(0)
    .thresholds(colors("text", [-Number.MAX_SAFE_INTEGER, "red"], [3 * DAY, "orange"], [14 * DAY, "green"]))
    .noValue("No date"),
];

export const operator = () => [
  graph(
    "Check duration",
    "Reading GitLab, planning and writing, over the last 15 minutes.",
    quantiles("check_duration_seconds", "15m"),
  ).unit("s"),
  graph("Checks by result", "Checks in the last 15 minutes, by all replicas.", {
    "{{result}}": increase("checks_total", "15m", { by: "result" }),
  }).decimals(0),
  graph("GitLab errors", "Failed requests in the last 15 minutes, by cause.", {
    "{{kind}}": `${increase("gitlab_errors_total", "15m", { by: "kind" })} > 0`,
  })
    .decimals(0)
    .noValue("No errors"),
  stacked(
    graph("GitLab requests", "Requests by all replicas.", {
      "{{operation}}": perSecond("gitlab_requests_total", "operation"),
    }),
  ).unit("reqps"),
  graph("Cached objects", "What the operator holds in memory.", {
    "{{resource}}": gauge("cache_objects", { by: "resource" }),
  }).decimals(0),
  graph("Memory", "Resident memory of each replica. Compare it with the container's limit.", {
    "{{instance}}": series("process_resident_memory_bytes"),
  }).unit("bytes"),
];
