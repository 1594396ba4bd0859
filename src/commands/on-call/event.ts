import type { KubeApi } from "../../../informers/index.js";
import { EventWriter, type EventMessage } from "../../report/events.js";

/** The command has worked by now, so an event that is refused is only a warning. */
export async function leaveEvent(
  api: Pick<KubeApi, "request">,
  event: Omit<EventMessage, "type">,
): Promise<void> {
  const writer = new EventWriter(api, (_, message, fields) =>
    console.error(`Warning: ${message}: ${JSON.stringify(fields)}`),
  );
  writer.announce([{ ...event, type: "Normal", occurredAt: Date.now() }]);
  await writer.stop();
}
