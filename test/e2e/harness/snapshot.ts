import { SnapshotBuilder } from "../../../informers/slim/index.js";

export function snapshotOf(objects: unknown[]) {
  const builder = new SnapshotBuilder();
  for (const object of objects) builder.add(object);
  return builder.build();
}
