import { Agent, Pool, ProxyAgent, request, type Dispatcher } from "undici";
import { chooseProxy, type Environment } from "./proxy.js";
import {
  TransportError,
  type Transport,
  type TransportRequest,
  type TransportResponse,
} from "./transport.js";
import { trusting } from "./trust.js";

const MAX_RESPONSE_MIB = 32;

interface NetworkOptions {
  readonly baseUrl: string;
  readonly ca?: string;
  readonly env: Environment;
  readonly timeoutMs: number;
}

export interface Network {
  readonly transport: Transport;
  close(): Promise<void>;
}

/** Real sockets to one GitLab. None is opened before the first request. */
export function openNetwork(options: NetworkOptions): Network {
  const dispatcher = createDispatcher(options);
  return { transport: (message) => send(dispatcher, message), close: () => dispatcher.destroy() };
}

function createDispatcher({ baseUrl, ca, env, timeoutMs }: NetworkOptions): Dispatcher {
  const trust = ca ? { secureContext: trusting(ca, env) } : {};
  const connect = { ...trust, timeout: timeoutMs };
  const proxy = chooseProxy(new URL(baseUrl), env);
  if (!proxy) return new Agent({ connect });
  return new ProxyAgent({
    uri: proxy.href,
    requestTls: connect,
    proxyTls: connect,
    // Proxies commonly allow CONNECT to port 443 alone, so plain HTTP is forwarded instead.
    proxyTunnel: false,
    clientFactory: (origin, options) => createTunnelPool(origin, { ...options, headersTimeout: timeoutMs }),
  });
}

/** When a proxy hangs up on CONNECT, undici redials without pause or end. An error of ours stops it. */
function createTunnelPool(proxy: URL, options: Pool.Options): Dispatcher {
  const pool = new Pool(proxy.origin, options);
  const openTunnel = pool.connect.bind(pool);
  const failure = (detail: string): TransportError =>
    new TransportError("PROXY_TUNNEL", `the proxy ${proxy.host} opened no tunnel (${detail})`);

  async function connect(target: Dispatcher.ConnectOptions): Promise<Dispatcher.ConnectData> {
    const tunnel = await openTunnel(target).catch((error: unknown) => {
      throw failure(error instanceof Error ? error.message : String(error));
    });
    if (tunnel.statusCode === 200) return tunnel;
    tunnel.socket.on("error", () => undefined).destroy();
    throw failure(`HTTP ${tunnel.statusCode}`);
  }
  return Object.assign(pool, { connect });
}

async function send(dispatcher: Dispatcher, message: TransportRequest): Promise<TransportResponse> {
  const response = await request(message.url, {
    dispatcher,
    method: message.method as Dispatcher.HttpMethod,
    headers: message.headers,
    body: message.body,
    signal: AbortSignal.timeout(message.timeoutMs),
  });
  const headers = Object.entries(response.headers).map(([name, value]) => [name, String(value)] as const);
  return {
    status: response.statusCode,
    headers: Object.fromEntries(headers),
    body: await readText(response.body),
  };
}

async function readText(body: AsyncIterable<Buffer>): Promise<string> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of body) {
    size += chunk.length;
    if (size > MAX_RESPONSE_MIB * 2 ** 20) {
      throw new TransportError("RESPONSE_TOO_LARGE", `the answer is larger than ${MAX_RESPONSE_MIB} MiB`);
    }
    chunks.push(chunk);
  }
  return Buffer.concat(chunks).toString();
}
