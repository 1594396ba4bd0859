import { once } from "node:events";
import { createServer, type Server } from "node:http";
import { messageOf } from "../../informers/index.js";
import type { Settings } from "../settings/settings.js";

export interface Probes {
  readonly metrics: () => Promise<{ contentType: string; body: string }>;
  /** Each gives what is wrong, or undefined. */
  readonly health: () => string | undefined;
  readonly readiness: () => string | undefined;
}

export async function serve(
  address: NonNullable<Settings["metricsAddress"]>,
  probes: Probes,
): Promise<Server> {
  const server = createServer((request, response) => {
    function reply(status: number, body: string, contentType = "text/plain; charset=utf-8"): void {
      response.writeHead(status, { "content-type": contentType }).end(body);
    }
    const path = request.url?.split("?")[0];
    if (path === "/metrics") {
      probes.metrics().then(
        ({ body, contentType }) => reply(200, body, contentType),
        (error: unknown) => reply(500, `${messageOf(error)}\n`),
      );
    } else if (path === "/healthz" || path === "/readyz") {
      const problem = path === "/healthz" ? probes.health() : probes.readiness();
      reply(problem === undefined ? 200 : 503, `${problem ?? "ok"}\n`);
    } else reply(404, "Try /metrics, /healthz or /readyz.\n");
  });
  try {
    await once(server.listen(address), "listening");
  } catch (error) {
    throw new Error(
      `Cannot serve metrics: ${messageOf(error)}. Choose another --metrics-address, or an empty one.`,
      { cause: error },
    );
  }
  return server;
}
