// Reads the config file at the start and again while the operator runs.
import { statSync } from "node:fs";
import { isDeepStrictEqual } from "node:util";
import { finish, type Work } from "../../planner/index.js";
import { formatPath } from "../files/key-path.js";
import { asFileError, readTextFile } from "../files/text.js";
import { inSlices } from "../timing/slices.js";
import { refuseIfAny, SettingsError } from "./errors.js";
import type { Flags } from "./flag-values.js";
import { mergeScaling } from "./scaling.js";
import { findOrigins } from "./origins.js";
import type { Origins, Reload, Scaling, ScalingSource } from "./settings.js";
import { findConflicts } from "./conflicts.js";
import { type ConfigDocument, parseConfigDocument, valueAt } from "./config/document.js";
import { Config } from "./config/schema.js";
import { checkShape } from "./config/shape.js";

/** What a ConfigMap can hold. */
const MAX_CONFIG_BYTES = 1024 * 1024;
const UNCHANGED: Reload = { kind: "unchanged" };

interface Loaded {
  readonly scaling: Scaling;
  readonly origins: Origins;
  readonly hasPools: boolean;
}

export function scalingSource(flags: Flags): ScalingSource {
  if (!flags.config) return unchanging(loadFlags(flags));
  let text = readConfig(flags);
  let loaded = finish(load(text, flags));
  // A pipe, as in --config <(...), gives its text only once.
  if (statSync(flags.config, { throwIfNoEntry: false })?.isFile() === false) return unchanging(loaded);
  let standing: Reload = UNCHANGED;

  function adopt(edited: Loaded): Reload {
    if (loaded.hasPools && !edited.hasPools) {
      const problem = `${flags.config} has lost its pools; put them back, or restart to use the flags' pool`;
      return { kind: "rejected", problem };
    }
    const isSame = isDeepStrictEqual(edited.scaling, loaded.scaling);
    loaded = { ...edited, scaling: isSame ? loaded.scaling : edited.scaling };
    return isSame ? UNCHANGED : { kind: "changed" };
  }

  return {
    get current() {
      return loaded.scaling;
    },
    get origins() {
      return loaded.origins;
    },
    // Comparing the text, unlike times or a watch, also sees a ConfigMap's swap of symbolic links.
    reload: () =>
      orRejected(async () => {
        const latest = readConfig(flags);
        if (latest === text) return standing;
        text = latest;
        const outcome = await orRejected(async () => adopt(await inSlices(load(latest, flags))));
        standing = outcome.kind === "rejected" ? outcome : UNCHANGED;
        return outcome;
      }),
  };
}

function unchanging({ scaling: current, origins }: Loaded): ScalingSource {
  return { current, origins, reload: () => Promise.resolve(UNCHANGED) };
}

function loadFlags(flags: Flags): Loaded {
  const config = Config.parse({});
  const scaling = mergeScaling(config, flags);
  const conflicts = finish(findConflicts(config, scaling, (_pool, _key, flag) => flags.source(flag)));
  refuseIfAny(conflicts.map(({ message }) => message));
  return { scaling, origins: findOrigins(config, flags, scaling), hasPools: false };
}

function* load(text: string, flags: Flags): Work<Loaded> {
  const { value, lineOf } = yield* parseConfig(text, flags);
  yield;
  const { config, problems } = checkShape(value);
  yield;
  const scaling = config && mergeScaling(config, flags);
  if (scaling) {
    const conflicts = yield* findConflicts(config, scaling, (pool, key, flag) =>
      valueAt(config, ["pools", pool, ...key]) === undefined ? flags.source(flag) : formatPath(key),
    );
    // After a misspelt key, a conflict over a key that the file lacks is only an echo of that.
    const isSound = problems.length === 0;
    problems.push(...conflicts.filter(({ path }) => isSound || valueAt(config, path) !== undefined));
  }
  if (scaling && problems.length === 0)
    return { scaling, origins: findOrigins(config, flags, scaling), hasPools: config.pools !== undefined };
  const located = [];
  for (const { path, message } of problems) {
    located.push({ line: lineOf(path), key: formatPath(path) || "the file", message });
    yield;
  }
  throw new SettingsError(
    located
      .sort((a, b) => a.line - b.line)
      .map(({ line, key, message }) => `${flags.config}:${line}: ${key}: ${message}`),
  );
}

function readConfig(flags: Flags): string {
  try {
    return readTextFile(flags.config, MAX_CONFIG_BYTES);
  } catch (error) {
    throw aboutFile(error, flags);
  }
}

function* parseConfig(text: string, flags: Flags): Work<ConfigDocument> {
  try {
    return yield* parseConfigDocument(text);
  } catch (error) {
    throw aboutFile(error, flags);
  }
}

function aboutFile(error: unknown, flags: Flags): SettingsError {
  return new SettingsError([`${flags.source("config")}: ${asFileError(error).about(flags.config)}`]);
}

async function orRejected(attempt: () => Promise<Reload>): Promise<Reload> {
  try {
    return await attempt();
  } catch (error) {
    if (!(error instanceof SettingsError)) throw error;
    return { kind: "rejected", problem: error.message };
  }
}
