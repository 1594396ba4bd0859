// `pause`, `resume` and `scale`.
import type { KubeApi } from "../../../informers/index.js";
import type { ControlConfigMap } from "../../cluster/control/config-map.js";
import {
  describePause,
  describeTemporaryMinimum,
  inForce,
  type Controls,
} from "../../cluster/control/format.js";
import type { PoolReport } from "../../cluster/control/report.js";
import { SettingsError } from "../../settings/errors.js";
import type { ControlAction, ControlSettings } from "../../settings/settings.js";
import { leaveEvent } from "./event.js";
import { choosePools } from "./pools.js";
import { whyNotRunning } from "./status.js";

type Action = Exclude<ControlAction, { kind: "status" }>;

interface Change {
  readonly controls: Controls;
  /** A clause. */
  readonly text: string;
}

const EVENT_REASONS = { pause: "Paused", resume: "Resumed", scale: "MinimumRaised" };

export async function changeControls(
  action: Action,
  { pool, reason, controlConfigMap }: ControlSettings,
  {
    api,
    configMap,
    where,
  }: { api: Pick<KubeApi, "request" | "namespace">; configMap: ControlConfigMap; where: string },
): Promise<string[]> {
  const now = Date.now();
  const { report } = await configMap.read();
  const pools = report?.pools ?? [];
  // A pool that has left the config file can still be resumed.
  const [chosen] = action.kind === "resume" ? [] : choosePools(pools, pool, ({ name }) => name);
  if (action.kind === "scale" && chosen && action.minSize > chosen.maxSize)
    throw new SettingsError([
      `--min ${action.minSize} is above the maximum of pool ${chosen.name}, which is ${chosen.maxSize}. Raise that first`,
    ]);

  let text = "";
  const uid = await configMap.changeControls((stored) => {
    const change = changeFor(action, inForce(stored, now), { pool, reason, now, pools });
    text = `${change.text.charAt(0).toUpperCase()}${change.text.slice(1)}.`;
    return change.controls;
  });
  const object = { kind: "ConfigMap", namespace: api.namespace, name: controlConfigMap, uid };
  await leaveEvent(api, { object, reason: EVENT_REASONS[action.kind], message: text });
  const absence = whyNotRunning(report, where, now);
  return absence === undefined ? [text] : [text, `Warning: ${absence}`];
}

function changeFor(
  action: Action,
  { pauses, minimums }: Controls,
  { pool, reason, now, pools }: { pool?: string; reason?: string; now: number; pools: readonly PoolReport[] },
): Change {
  if (action.kind === "scale") {
    const minimum = { pool: pool ?? "", size: action.minSize, since: now, until: now + action.forMs, reason };
    const others = minimums.filter((each) => each.pool !== pool);
    return { controls: { pauses, minimums: [...others, minimum] }, text: describeTemporaryMinimum(minimum) };
  }
  if (action.kind === "pause") {
    const pause = {
      pool,
      scope: action.scope,
      since: now,
      until: action.forMs && now + action.forMs,
      reason,
    };
    const others = pauses.filter((each) => each.pool !== pool);
    return { controls: { pauses: [...others, pause], minimums }, text: describePause(pause) };
  }
  const stays = (each: { pool?: string }): boolean => pool !== undefined && each.pool !== pool;
  const known = [
    ...pools.map(({ name }) => name),
    ...[...pauses, ...minimums].flatMap((each) => each.pool ?? []),
  ];
  choosePools([...new Set(known)], pool, String);
  // A pause of every pool goes on for the others.
  const byPool = pauses.flatMap((pause) =>
    pause.pool === undefined && pools.length > 0
      ? pools.map(({ name }) => ({ ...pause, pool: name }))
      : pause,
  );
  const controls = { pauses: byPool.filter(stays), minimums: minimums.filter(stays) };
  if (controls.pauses.some((pause) => pause.pool === undefined))
    throw new SettingsError([
      "Every pool is paused, and the operator has not said which there are. Resume them all",
    ]);
  const subject = pool === undefined ? "every pool" : `pool ${pool}`;
  const hasEnded = controls.pauses.length + controls.minimums.length < byPool.length + minimums.length;
  const text = hasEnded ? `${subject} is resumed` : `there is no pause or temporary minimum to end`;
  return { controls, text: reason ? `${text} (${reason})` : text };
}
