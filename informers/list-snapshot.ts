import { setMaxListeners } from "node:events";
import type { Snapshot } from "../planner/index.js";
import type { KubeApi } from "./client/api.js";
import { hasStatus } from "./client/errors.js";
import { isAbsent, listAll } from "./list.js";
import { RESOURCES, type Resource } from "./slim/resources.js";
import { Stores } from "./slim/stores.js";
import { DEFAULT_TIMING } from "./timing.js";

const MOST_EXPIRED_TRIES = 3;

/** Reads the cluster once, with no watch. `forbidden` names the optional resources that we may not see. */
export async function listSnapshot(api: KubeApi): Promise<{ snapshot: Snapshot; forbidden: string[] }> {
  const stores = new Stores();
  const controller = new AbortController();
  const { signal } = controller;
  setMaxListeners(2 * RESOURCES.length, signal);

  async function read(resource: Resource, triesLeft: number): Promise<"seen" | "absent" | "forbidden"> {
    try {
      await stores[resource.id].replace(async (add) => {
        await listAll({ api, resource, pageTimeoutMs: DEFAULT_TIMING.pageTimeoutMs, signal }, add);
      });
      return "seen";
    } catch (error) {
      if (!resource.isRequired && hasStatus(error, 403, 404))
        return isAbsent(resource, error) ? "absent" : "forbidden";
      if (hasStatus(error, 410) && triesLeft > 1) return read(resource, triesLeft - 1);
      throw error;
    }
  }

  try {
    const outcomes = await Promise.all(RESOURCES.map((resource) => read(resource, MOST_EXPIRED_TRIES)));
    const [seen = [], forbidden = []] = ["seen", "forbidden"].map((outcome) =>
      RESOURCES.filter((_, index) => outcomes[index] === outcome).map(({ id }) => id),
    );
    return { snapshot: stores.snapshot((resource) => seen.includes(resource)), forbidden };
  } finally {
    // One failure settles the matter, and the other lists would only keep the process alive.
    controller.abort();
  }
}
