// The few names that generated objects share. Small sets make them meet often.
import type { Random } from "../../sandbox/random.js";

export const ZONE = "topology.kubernetes.io/zone";
export const HOSTNAME = "kubernetes.io/hostname";
export const ZONES = ["a", "b", "c"];
export const DISKS = ["ssd", "hdd"];
export const APPS = ["web", "db"];
export const TAINT_KEYS = ["dedicated", "example.com/maintenance"];
export const TAINT_VALUES = ["", "batch"];
export const DRIVERS = ["disk.example.com", "share.example.com"];

/** The label that only `matchLabelKeys` and `mismatchLabelKeys` refer to. */
export const REVISION = "revision";

export const NAMESPACES = { home: { team: "red" }, sibling: { team: "red" }, stranger: { team: "blue" } };

const TOPICS = ["resources", "nodeLabels", "taints", "ports", "affinity", "spread", "volumes"] as const;
export type Topic = (typeof TOPICS)[number];

/** Each cluster dwells on one topic and mixes in the others, so that one refusal seldom hides the rest. */
export interface Dice {
  readonly random: Random;
  readonly focus: Topic;
  /** Makes a thing often when its topic is the focus, and now and then otherwise. */
  about<T>(topic: Topic, make: () => T): T | undefined;
}

export function createDice(random: Random): Dice {
  const focus = random.pick([...TOPICS, "resources", "affinity", "spread", "spread", "volumes"]);
  return { random, focus, about: (topic, make) => random.maybe(topic === focus ? 0.85 : 0.12, make) };
}
