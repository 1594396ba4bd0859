import { asPlainText } from "../../../gitlab/index.js";
import type { GitLabSettings } from "../../settings/settings.js";
import { formatRecord, SUBJECT_PREFIX, type OrderRecord } from "../../trailers/order.js";
import { recordOf, type CommitDraft } from "./edits.js";

/** What a project's push rules ask of a message. */
export type CommitStyle = Pick<GitLabSettings, "commitPrefix" | "commitTrailers">;

export function commitMessage(
  draft: CommitDraft,
  style: CommitStyle,
  trailers: readonly string[] = [],
): string {
  const attributes = new Set(draft.edits.map(({ pool }) => pool.spec.target.attribute));
  const isAmbiguous = attributes.size < draft.edits.length;
  const changes = draft.edits.map(({ pool: { spec, count }, to }) =>
    asPlainText(`${spec.target.attribute} from ${count} to ${to}${isAmbiguous ? ` in ${spec.name}` : ""}`),
  );
  return [
    withPrefix(SUBJECT_PREFIX + changes.join(", "), style),
    "",
    ...bodyOf(draft),
    ...trailers,
    ...style.commitTrailers,
    "",
  ].join("\n");
}

/** A squash commit takes its subject from the title. A title of the user's own is left as it is. */
export function requestTitle(title: string, style: CommitStyle): string {
  return title.startsWith(SUBJECT_PREFIX) ? withPrefix(title, style) : title;
}

function withPrefix(subject: string, { commitPrefix }: CommitStyle): string {
  return `${commitPrefix.trim()} ${subject}`.trimStart();
}

export function bodyOf({ edits, reasons }: CommitDraft): string[] {
  const records = edits.map(recordOf);
  const lines = [...reasons, ...records.flatMap(describeSwitching)];
  return [...lines.map(asPlainText), "", ...records.map(formatRecord)];
}

function describeSwitching({ pool, switching }: OrderRecord): string[] {
  return (["on", "off"] as const).flatMap((state) => {
    const names = switching?.[state] ?? [];
    return names.length > 0 ? ["", `Pool ${pool} switches ${state} ${names.join(", ")}.`] : [];
  });
}
