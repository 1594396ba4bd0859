import { FieldColorBuilder, FieldColorModeId } from "@grafana/grafana-foundation-sdk/dashboard";
import { colors, graph, paint, stacked, stat } from "./panels.js";
import { gauge, increase, mean, perSecond, series } from "./queries.js";

const DAY = 86_400;

export const operator = () => [
  paint(
    graph("Checks by result", "Checks in the last 15 minutes, by all replicas.", {
      "{{result}}": increase("checks_total", "15m", "result"),
    }),
    { success: "green", failure: "red" },
  )
    .decimals(0)
    .span(10),
  graph("GitLab errors", "Failed requests in the last 15 minutes, by cause.", {
    "{{kind}}": `${increase("gitlab_errors_total", "15m", "kind")} > 0`,
  })
    .colorScheme(new FieldColorBuilder().mode(FieldColorModeId.Shades).fixedColor("red"))
    .decimals(0)
    .noValue("No errors")
    .span(10),
  stat(
    "Token expires in",
    "Time left on the GitLab token.",
    `${gauge("gitlab_token_expiry_timestamp_seconds")} - time()`,
  )
    .unit("s")
    .decimals(0)
    .thresholds(colors("text", [-Number.MAX_SAFE_INTEGER, "red"], [3 * DAY, "orange"], [14 * DAY, "green"]))
    .noValue("No date")
    .span(4)
    .height(8),
  graph("Check duration", "Reading GitLab, planning and writing, over the last 5 minutes.", {
    mean: mean("check_duration_seconds", "5m"),
  })
    .unit("s")
    .span(6),
  stacked(
    graph("GitLab requests", "Requests by all replicas.", {
      "{{operation}}": perSecond("gitlab_requests_total", "operation"),
    }),
  )
    .unit("reqps")
    .span(6),
  graph("Cached objects", "What the operator holds in memory.", {
    "{{resource}}": gauge("cache_objects", { by: "resource" }),
  })
    .decimals(0)
    .span(6),
  graph("Memory", "Resident memory of each replica. Compare it with the container's limit.", {
    "{{instance}}": series("process_resident_memory_bytes"),
  })
    .unit("bytes")
    .span(6),
];
