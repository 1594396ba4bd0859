import { readFileSync } from "node:fs";
import { isDeepStrictEqual } from "node:util";
import { messageOf } from "./errors.js";
import { readContext } from "./kubeconfig-files.js";
import { toTarget, type Target } from "./kubeconfig.js";

/**
 * Follows a kubeconfig as it is rotated, but never to another server: the caches would mix two clusters,
 * and `kubectl config use-context` would have us order nodes for the wrong one.
 */
export class TargetSource {
  /** Why the kubeconfig as it now stands is not the one in use. */
  problem?: string;
  #target: Target;
  #contents?: readonly (Buffer | undefined)[];

  constructor(first: Target) {
    this.#target = first;
  }

  current(): Target {
    const { origin } = this.#target.access;
    if (!origin) return this.#target;
    const contents = origin.paths.map(readIfPossible);
    if (isDeepStrictEqual(contents, this.#contents)) return this.#target;
    this.#contents = contents;
    try {
      const next = toTarget(readContext(origin.paths, origin.context));
      if (next.server !== this.#target.server) {
        throw new Error(`It now names the server ${next.server}; restart Terrascaler to go there.`);
      }
      this.#target = next;
      this.problem = undefined;
    } catch (error) {
      // It may be half written, and the last good one may still serve.
      this.problem = `The kubeconfig has changed, but the old one is still in use. ${messageOf(error)}`;
    }
    return this.#target;
  }
}

function readIfPossible(path: string): Buffer | undefined {
  try {
    return readFileSync(path);
  } catch {
    return undefined;
  }
}
