import { readFile, stat } from "node:fs/promises";
import { GitLabProject } from "../../../gitlab/index.js";
import { MAX_FILE_BYTES } from "../../../hcl/index.js";
import { connect, listSnapshot, messageOf, SnapshotBuilder } from "../../../informers/index.js";
import { groupBy, type Snapshot } from "../../../planner/index.js";
import { readControls } from "../../operator/control.js";
import { DeployFreezes } from "../../operator/freezes.js";
import { openStatus, readStatus, withFacts } from "../../operator/status.js";
import { notConsidered } from "../../report/forbidden.js";
import { readCounts } from "../../repository/read/counts.js";
import { NO_REVIEWS } from "../../repository/read/reviews.js";
import { RepositoryReader } from "../../repository/read/reader.js";
import type { RepositoryPool, RepositoryState } from "../../repository/read/state.js";
import { publisherFor } from "../../repository/write/index.js";
import type { Publisher } from "../../repository/write/publisher.js";
import { withControls } from "../../schedules/controls.js";
import type { PlanSettings, PoolSettings } from "../../settings/settings.js";
import { InputError, readClusterDumps, readManifests, withManifests } from "./offline/index.js";

/** The cluster, and the repository with the facts that the cluster's status has about it. */
interface Sources {
  readonly snapshot: Snapshot;
  readonly repository: RepositoryState;
}

/** `notes` collects what the reader should know about the plan's basis. */
export async function loadCluster(
  settings: PlanSettings,
  repository: RepositoryState,
  notes: string[],
): Promise<Sources> {
  const manifests = await readManifests(settings.addedManifests);
  const sources =
    settings.clusterDumps.length > 0
      ? { snapshot: await readDumps(settings.clusterDumps, notes), repository }
      : await readLive(settings, repository, notes);
  if (settings.clusterDumps.length > 0 && repository.pools.some(({ spec }) => spec.predictive))
    notes.push(
      "A dump has no record of demand, so no rise is predicted. Plan against the live cluster for that.",
    );
  if (manifests.skipped.length > 0)
    notes.push(`These objects of --add make no pods here: ${manifests.skipped.join(", ")}.`);
  return { ...sources, snapshot: withManifests(sources.snapshot, manifests, settings.at ?? Date.now()) };
}

async function readDumps(paths: readonly string[], notes: string[]): Promise<Snapshot> {
  const builder = new SnapshotBuilder();
  await readClusterDumps(paths, builder);
  const snapshot = builder.build();
  for (const kind of ["nodes", "pods"] as const)
    if (snapshot[kind].length === 0)
      notes.push(`The dump has no ${kind}. If the cluster has some, use kubectl get nodes,pods -A -o json.`);
  if (!snapshot.storage && snapshot.pods.some(({ claims }) => claims.length > 0))
    notes.push(
      "The dump has no claims, so volumes are not considered. Add pvc,pv,storageclasses,csinodes to it.",
    );
  return { ...snapshot, isDump: true };
}

async function readLive(
  { kubeconfig, statusConfigMap, controlConfigMap, at = Date.now() }: PlanSettings,
  repository: RepositoryState,
  notes: string[],
): Promise<Sources> {
  const api = await connect({ kubeconfig });
  try {
    const { snapshot, forbidden } = await listSnapshot(api);
    if (forbidden.length > 0)
      notes.push(
        `You may not list ${forbidden.join(", ")}, so these are not considered: ${notConsidered(forbidden)}.`,
      );
    const matters = repository.pools.some(
      ({ spec, changes }) => spec.predictive || changes.at(-1)?.from !== undefined,
    );
    const status = openStatus(api, statusConfigMap, (problem) => {
      if (matters)
        notes.push(
          `The status ConfigMap in namespace ${api.namespace} is not used, as ${problem}. The operator may know more about its last order and its demand.`,
        );
    });
    await readStatus(status, repository);
    const { controls, texts } = await readControls(api, controlConfigMap, at);
    notes.push(...texts);
    return { snapshot, repository: withControls(withFacts(repository, status), controls, at) };
  } finally {
    api.close();
  }
}

/** The publisher can tell what it would do, but no longer write. Local files have none. */
export async function loadRepository({
  repository: source,
  scaling,
  cooldownMs,
  at = Date.now(),
}: PlanSettings): Promise<{ repository: RepositoryState; publisher?: Publisher }> {
  if ("localFiles" in source) return { repository: await readLocal(source.localFiles, scaling.pools, at) };
  const gitlab = new GitLabProject(source.gitlab);
  try {
    const read = await new RepositoryReader(gitlab, source.gitlab, scaling.pools).read();
    const repository = await new DeployFreezes(gitlab, () => undefined).addTo(read, scaling.policy);
    return { repository, publisher: publisherFor(gitlab, source.gitlab, cooldownMs) };
  } finally {
    await gitlab.close();
  }
}

async function readLocal(
  localFiles: ReadonlyMap<string, string>,
  specs: readonly PoolSettings[],
  at: number,
): Promise<RepositoryState> {
  const pools: RepositoryPool[] = [];
  for (const [path, ofFile] of groupBy(specs, ({ file }) => file)) {
    const file = { path, bytes: await readLocalFile(localFiles.get(path) ?? path), lastCommitId: "" };
    for (const [spec, size] of await readCounts(file, ofFile)) {
      // With no history to say otherwise, nodes that the count has and the cluster lacks are on their way.
      const changes = [{ to: size.count, at, url: "", sha: "", isOurs: false }];
      pools.push({ spec, file, ...size, changes });
    }
  }
  pools.sort((a, b) => specs.indexOf(a.spec) - specs.indexOf(b.spec));
  return { headSha: "", pools, reviews: NO_REVIEWS };
}

async function readLocalFile(path: string): Promise<Buffer> {
  try {
    const { size } = await stat(path);
    if (size <= MAX_FILE_BYTES) return await readFile(path);
  } catch (error) {
    throw new InputError(`Cannot read ${path}: ${messageOf(error)}. Check --local-file.`);
  }
  throw new InputError(
    `${path} is over ${MAX_FILE_BYTES / 1e6} MB, which is too large to edit. Move the count to a smaller file.`,
  );
}
