import { graph, paint } from "./panels.js";
import { gauge, mean } from "./queries.js";

// Grafana writes the value of a multi-value variable as a regular expression.
const IN_POOL = 'pool=~"$pool"';
const ofPool = (name: string) => gauge(`pool_${name}`, { where: IN_POOL });

interface Counts {
  readonly ready: string;
  readonly wanted: string;
  readonly inGit: string;
  /** Keyed by legend. */
  readonly bounds?: Record<string, string>;
}

/** The counts are mostly equal, so none may be a line on top of the one in Git, which is drawn last. */
export function countGraph(title: string, description: string, { ready, wanted, inGit, bounds }: Counts) {
  const panel = graph(title, description, {
    Ready: ready,
    ...bounds,
    wanted: `${wanted} != ${inGit}`,
    "in Git": inGit,
  });
  return paint(panel, { Ready: "green", wanted: "orange", "in Git": "blue" }, "gray")
    .overrideByName("Ready", [
      { id: "custom.fillOpacity", value: 25 },
      { id: "custom.lineWidth", value: 0 },
    ])
    .overrideByName("wanted", [{ id: "custom.showPoints", value: "always" }])
    .overrideByRegexp("/minimum|maximum/", [
      { id: "custom.lineStyle", value: { fill: "dash", dash: [10, 10] } },
    ])
    .decimals(0);
}

export const onePool = () => [
  countGraph(
    "Count",
    "The maximum is drawn once the count has reached half of it, and the wanted count while it differs from the one in Git.",
    {
      ready: ofPool("ready_nodes"),
      wanted: ofPool("desired_target_nodes"),
      inGit: ofPool("current_target_nodes"),
      bounds: {
        minimum: `${ofPool("min_size")} > 0`,
        maximum: `${ofPool("max_size")} <= 2 * ${ofPool("desired_target_nodes")}`,
      },
    },
  ),
  paint(
    graph("Nodes that take no pods", "Those that are coming, going or away.", {
      "on order": `${ofPool("nodes_on_order")} > 0`,
      starting: `${ofPool("booting_nodes")} > 0`,
      "expected back": `${ofPool("returning_nodes")} > 0`,
      draining: `${ofPool("draining_nodes")} > 0`,
      dead: `${ofPool("dead_nodes")} > 0`,
    }),
    {
      "on order": "blue",
      starting: "light-blue",
      "expected back": "orange",
      draining: "purple",
      dead: "red",
    },
  )
    .decimals(0)
    .noValue("None"),
  paint(
    graph(
      "Delivery time",
      "From an order's commit until all of its nodes are Ready, as the mean of the last hour's orders. A window's nodes are ordered one lead time early.",
      {
        delivery: mean("pool_order_delivery_seconds", "1h", IN_POOL),
        "lead time": ofPool("lead_time_seconds"),
      },
    ),
    { delivery: "blue", "lead time": "gray" },
  ).unit("s"),
];
