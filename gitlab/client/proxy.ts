import { BlockList, isIP } from "node:net";

export type Environment = Readonly<Record<string, string | undefined>>;

/** The proxy that `HTTPS_PROXY`, `HTTP_PROXY` and `NO_PROXY`, in either case, choose for `target`. */
export function chooseProxy(target: URL, env: Environment): URL | undefined {
  const name = target.protocol === "https:" ? "HTTPS_PROXY" : "HTTP_PROXY";
  const value = variable(env, name);
  const exemptions =
    variable(env, "NO_PROXY")
      .toLowerCase()
      .match(/[^\s,]+/g) ?? [];
  if (!value || exemptions.some((entry) => exempts(entry, target))) return undefined;

  const text = value.includes("://") ? value : `http://${value}`;
  if (!/^https?:/i.test(text) || !URL.canParse(text)) {
    // The value is not shown: it can hold the proxy's password.
    throw new Error(`${name} must be an http or https URL, such as http://proxy.example.com:3128`);
  }
  return new URL(text);
}

function variable(env: Environment, name: string): string {
  return env[name]?.trim() || env[name.toLowerCase()]?.trim() || "";
}

function exempts(entry: string, target: URL): boolean {
  if (entry === "*") return true;
  const host = withoutBrackets(target.hostname);
  if (entry.includes("/")) return isInSubnet(host, entry);

  const [, name = entry, port] = isIP(entry) ? [] : (/^(.+):(\d+)$/.exec(entry) ?? []);
  const targetPort = target.port || (target.protocol === "https:" ? "443" : "80");
  if (port && port !== targetPort) return false;
  const domain = withoutBrackets(name).replace(/^\*?\./, "");
  return host === domain || (!isIP(host) && host.endsWith(`.${domain}`));
}

function isInSubnet(host: string, cidr: string): boolean {
  const [, network = "", prefix = ""] = /^(.+)\/(\d+)$/.exec(cidr) ?? [];
  const version = isIP(network);
  if (!version || isIP(host) !== version || Number(prefix) > (version === 4 ? 32 : 128)) return false;
  const family = version === 4 ? "ipv4" : "ipv6";
  const subnet = new BlockList();
  subnet.addSubnet(network, Number(prefix), family);
  return subnet.check(host, family);
}

function withoutBrackets(host: string): string {
  return host.replace(/^\[|\]$/g, "");
}
