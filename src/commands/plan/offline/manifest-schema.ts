// The fields of a manifest that decide how many pods it makes, and those where a slip would pass unnoticed.
import { z } from "zod";
import { parseQuantity } from "../../../../planner/index.js";

/** The most pods that Kubernetes supports in one cluster. */
export const MAX_PODS = 150_000;

const COUNT = `must be a whole number from 0 to ${MAX_PODS}`;
const count = z.int(COUNT).min(0, COUNT).max(MAX_PODS, COUNT).nullish();
const labels = z.record(z.string(), z.string("must be text; put it in quotes").nullable()).nullish();

const quantity = z
  .unknown()
  .refine(
    (value) =>
      (typeof value === "string" || typeof value === "number") &&
      parseQuantity("", String(value)) !== undefined,
    { error: ({ input }) => `${JSON.stringify(input)} is not a quantity such as 500m or 1.5Gi` },
  );
const quantities = z.record(z.string(), quantity).nullish();
const resources = z
  .strictObject({ requests: quantities, limits: quantities, claims: z.unknown().optional() })
  .nullish();
const container = z.looseObject({ resources });

const metadata = z.looseObject({
  name: z.string().nullish(),
  generateName: z.string().nullish(),
  namespace: z.string().nullish(),
  labels,
});

const claimTemplate = z.looseObject({
  metadata: metadata.nullish(),
  spec: z.looseObject({ storageClassName: z.string().nullish() }),
});

const podSpec = z.looseObject({
  containers: z.array(container, "must list the pod's containers").min(1),
  initContainers: z.array(container).nullish(),
  resources,
  overhead: quantities,
  nodeSelector: labels,
  priority: z.int().nullish(),
  priorityClassName: z.string().nullish(),
  volumes: z
    .array(
      z.looseObject({
        name: z.string(),
        ephemeral: z.object({ volumeClaimTemplate: claimTemplate }).nullish(),
      }),
    )
    .nullish(),
});

const named = metadata.refine(({ name, generateName }) => name || generateName, "has no name");

export const PodManifest = z.object({ metadata: named, spec: podSpec });

export const WorkloadManifest = z.object({
  metadata: named,
  spec: z.object({
    template: z.object({ metadata: metadata.nullish(), spec: podSpec }),
    replicas: count,
    parallelism: count,
    completions: z.int().min(0).nullish(),
    suspend: z.boolean().nullish(),
    ordinals: z.object({ start: z.int().min(0).nullish() }).nullish(),
    volumeClaimTemplates: z.array(claimTemplate.extend({ metadata: named })).nullish(),
  }),
});

export const ClaimManifest = claimTemplate.extend({ metadata: named });

export const PriorityClassManifest = z.object({ metadata: named, value: z.int() });

export type WorkloadManifest = z.output<typeof WorkloadManifest>;
export type ClaimTemplate = z.output<typeof claimTemplate>;
