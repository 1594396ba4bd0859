import type { SnapshotBuilder } from "../../../../informers/index.js";
import { FileError } from "../../../files/text.js";
import { InputError } from "./errors.js";
import { forEachObject, nameOfInput } from "./objects.js";

/** Feeds the builder what `kubectl get -o json` or `-o yaml` wrote. The path `-` is standard input. */
export async function readClusterDumps(
  paths: readonly string[],
  builder: Pick<SnapshotBuilder, "add">,
): Promise<void> {
  const kinds = new Set<string>();
  for (const path of paths) {
    await forEachObject(path, (object) => {
      if (!builder.add(object)) return;
      // Nameless objects would replace each other, and the plan would count one.
      if (!(object.metadata as { name?: unknown } | null | undefined)?.name) {
        throw new FileError(`holds a ${object.kind} without a name; is it whole, and as kubectl wrote it?`);
      }
      kinds.add(object.kind);
    });
  }
  if (kinds.has("Node") || kinds.has("Pod")) return;
  throw new InputError(
    `Found no nodes and no pods in ${paths.map(nameOfInput).join(", ")}; ` +
      "write a dump with kubectl get nodes,pods,daemonsets -A -o json",
  );
}
