import { compareText, type Claim, type Storage, type StorageClass } from "../../../../planner/index.js";
import type { AddedClaim, AddedWorkload } from "./manifests.js";

/** The cluster's claims with those that manifests bring. One that exists stays as it is, bound or not. */
export class AddedStorage {
  readonly #before: Storage | undefined;
  readonly #claims: Map<string, Claim>;
  readonly #defaultClass: string | undefined;
  /** New claims that would be bound within moments, or whose class cannot be told. They hold no pod back. */
  readonly #unjudged = new Set<string>();

  constructor(before: Storage | undefined, claims: readonly AddedClaim[]) {
    this.#before = before;
    this.#claims = new Map(before?.claims);
    this.#defaultClass = defaultAmong([...(before?.classes.values() ?? [])])?.name;
    for (const added of claims) this.#add(added, added.claim.name);
  }

  /** Makes the claims that this replica gets for itself, and names all that it uses. */
  claimsOf({ pod, claimTemplates, ephemeralClaims }: AddedWorkload, podName: string): string[] {
    return [
      ...pod.claims,
      ...claimTemplates.map((added) => this.#add(added, `${added.claim.name}-${podName}`)),
      ...ephemeralClaims.map((added) => this.#add(added, `${podName}-${added.claim.name}`)),
    ].filter((name) => !this.#unjudged.has(`${pod.shape.namespace}/${name}`));
  }

  build(): Storage | undefined {
    return this.#before && { ...this.#before, claims: this.#claims };
  }

  #add({ claim, wantsDefaultClass }: AddedClaim, name: string): string {
    const key = `${claim.namespace}/${name}`;
    if (this.#claims.has(key)) return name;
    const storageClass = wantsDefaultClass ? this.#defaultClass : claim.storageClass;
    const bindsAtOnce = this.#before?.classes.get(storageClass ?? "")?.waitsForConsumer === false;
    if (bindsAtOnce || (wantsDefaultClass && storageClass === undefined)) this.#unjudged.add(key);
    this.#claims.set(key, { ...claim, name, storageClass });
    return name;
  }
}

/** As Kubernetes picks: the newest that is marked, then the first by name. A lone class is taken unmarked too. */
function defaultAmong(classes: readonly StorageClass[]): StorageClass | undefined {
  if (classes.length === 1) return classes[0];
  return classes
    .filter(({ defaultSince }) => defaultSince !== undefined)
    .sort((a, b) => (b.defaultSince ?? 0) - (a.defaultSince ?? 0) || compareText(a.name, b.name))[0];
}
