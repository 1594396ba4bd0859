// The benchmark's unit: fetch and parse every node and pod, and nothing else. Plain JavaScript, to need no loader.
import { Buffer } from "node:buffer";
import { once } from "node:events";
import { get } from "node:http";
import { performance } from "node:perf_hooks";
import process from "node:process";

const [url, token] = process.argv.slice(2);
const read = { nodes: { count: 0, bytes: 0 }, pods: { count: 0, bytes: 0 } };
const startedAt = performance.now();
for (const [resource, total] of Object.entries(read)) {
  let next;
  do {
    const query = `limit=500${next ? `&continue=${encodeURIComponent(next)}` : ""}`;
    const request = get(`${url}/api/v1/${resource}?${query}`, {
      headers: { authorization: `Bearer ${token}` },
    });
    const [response] = await once(request, "response");
    const body = Buffer.concat(await response.toArray());
    const { items, metadata } = JSON.parse(body.toString());
    total.count += items.length;
    total.bytes += body.length;
    next = metadata.continue;
  } while (next);
}
process.stdout.write(JSON.stringify({ ms: performance.now() - startedAt, ...read }));
