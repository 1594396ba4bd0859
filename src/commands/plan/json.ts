import { compareText, formatDuration, switchingTo } from "../../../planner/index.js";
import { ordersOf } from "../../report/orders.js";
import { workloadOf } from "../../report/workloads.js";
import { diffOf } from "./diff.js";
import { warningsOf, type Preview } from "./preview.js";
import { savingsAsJson } from "./savings.js";
import { differenceOf, windowsOf } from "./schedules.js";

/** Scripts are written against these keys, so each is spelled out here, and none may be renamed or dropped. */
export function asJson(preview: Preview): string {
  const { plan, repository, draft, steps, nodes, savings, action, notes } = preview;
  const document = {
    version: 1,
    at: new Date(preview.now).toISOString(),
    action: { kind: action.kind, reason: action.reason },
    changes: draft.edits.map(({ pool, to, entriesOn }) => ({
      pool: pool.spec.name,
      file: pool.file.path,
      attribute: pool.spec.target.attribute,
      from: pool.count,
      to,
      switches: entriesOn && pool.switches && switchingTo(entriesOn, pool.switches),
    })),
    diff: diffOf(draft.edits)
      .map((line) => `${line}\n`)
      .join(""),
    pools: plan.pools.map((pool) => ({
      name: pool.name,
      current: pool.current,
      desired: pool.desired,
      raise: {
        minimum: pool.raise.minimum,
        pods: pool.raise.pods,
        scheduler: pool.raise.scheduler,
        spare: pool.raise.spare,
        existing: pool.raise.existing,
      },
      readyNodes: pool.readyNodes,
      bootingNodes: pool.bootingNodes,
      returningNodes: pool.returningNodes,
      nodesOnOrder: pool.nodesOnOrder,
      newNodeRoom: pool.newNodeRoom,
      minimum: pool.minimum.size,
      leadTime: {
        seconds: pool.leadTime.ms / 1000,
        source: pool.leadTime.source,
        orders: pool.leadTime.orders,
      },
      windows: windowsOf(pool, preview).map(({ source, minSize, opensAt, closesAt, description }) => ({
        source,
        minSize,
        orderAt: new Date(opensAt - pool.leadTime.ms).toISOString(),
        opensAt: new Date(opensAt).toISOString(),
        closesAt: new Date(closesAt).toISOString(),
        reason: description,
      })),
      warnings: warningsOf(pool, plan),
      orders: ordersOf(pool, repository)
        .filter(({ from }) => from !== undefined)
        .map(({ state, from, to, placedAt, url, outstanding, isStalling, ambiguity }) => ({
          state,
          from,
          to,
          placedAt: new Date(placedAt).toISOString(),
          url,
          outstanding,
          stalls: isStalling,
          ambiguity: ambiguity ?? null,
        })),
    })),
    pods: plan.pods
      .map(({ pod, verdict }) => ({
        namespace: pod.shape.namespace,
        name: pod.name,
        workload: workloadOf(pod),
        requests: pod.shape.requests,
        verdict: verdict.kind,
        reason: verdict.reason,
        pool: verdict.pool ?? null,
        node: verdict.node ?? null,
      }))
      .sort((a, b) => compareText(a.namespace, b.namespace) || compareText(a.name, b.name)),
    choices: plan.choices.flatMap((round, index) =>
      round.map(({ pools, won, reason }) => ({ round: index + 1, pools, won, reason })),
    ),
    nodes: nodes.map(({ name, pool, utilization, isLast, hold }) => ({
      name,
      pool,
      utilization,
      last: isLast,
      removable: hold === undefined,
      heldBy: hold ?? null,
    })),
    scaleDown: steps.map(({ pool, kind, reason, nodes }) => ({
      pool,
      step: kind,
      reason,
      nodes: nodes.map(({ name }) => name),
    })),
    savings: savings.map(savingsAsJson),
    suggestions: preview.suggestions.map((suggestion) => ({
      pool: suggestion.pool,
      schedules: suggestion.schedules.map(({ start, durationMs, timeZone, minSize }) => ({
        start,
        duration: formatDuration(durationMs),
        timeZone,
        minSize,
      })),
      days: suggestion.days,
      ...differenceOf(suggestion),
    })),
    notes,
  };
  return JSON.stringify(document, null, 2);
}
