import { mkdirSync, writeFileSync } from "node:fs";
import { delimiter, dirname, join } from "node:path";
import { describe, expect, it } from "vitest";
import { findTarget } from "../../../informers/client/kubeconfig.js";
import { temporaryFolder } from "../cluster.js";

function kubeconfig(server: string, { context = "main", current = context }: Record<string, string> = {}) {
  return `apiVersion: v1
kind: Config
current-context: "${current}"
contexts: [{ name: ${context}, context: { cluster: shared, user: me, namespace: ns-${context} } }]
clusters: [{ name: shared, cluster: { server: "${server}", certificate-authority: ca.crt } }]
users: [{ name: me, user: { token: s3cret } }]
`;
}

/** Writes the files into a folder that also serves as the home and the pod's mount. Nothing is contacted. */
function find(files: Record<string, string | Buffer>, given: string[], env = {}) {
  const folder = temporaryFolder();
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  const paths = given.map((name) => join(folder, name)).join(delimiter);
  return { folder, ...findTarget(paths, { env, home: () => folder, serviceAccountFolder: folder }) };
}

const ONE = kubeconfig("https://127.0.0.1:1/");
const POD = { KUBERNETES_SERVICE_HOST: "::1", KUBERNETES_SERVICE_PORT: "2" };

describe("finding the cluster", () => {
  it("merges like kubectl: the first to set a thing wins, and paths are relative to their file", () => {
    const files = {
      empty: "# nothing yet\n",
      "a/config": kubeconfig("https://127.0.0.1:1", { context: "a", current: "" }),
      "b/config": kubeconfig("https://127.0.0.1:2", { context: "b" }),
      "c/config": kubeconfig("https://127.0.0.1:3", { context: "c" }),
    };
    const { server, namespace, access, folder } = find(files, ["missing", ...Object.keys(files)]);
    expect([server, namespace]).toEqual(["https://127.0.0.1:1", "ns-b"]);
    expect(access.cluster["certificate-authority"]).toBe(join(folder, "a/ca.crt"));
  });

  it.each([
    ["with a BOM and CRLF", `\ufeff${ONE.replaceAll("\n", "\r\n")}`],
    ["in UTF-16", Buffer.from(`\ufeff${ONE}`, "utf16le")],
    ["in big-endian UTF-16", Buffer.from(`\ufeff${ONE}`, "utf16le").swap16()],
    ["that closes with ---", `---\n${ONE}---\n`],
    ["that closes with ...", `%YAML 1.1\n---\n${ONE}...\n`],
    ["by its first document", `${ONE}---\n${kubeconfig("https://127.0.0.1:2")}`],
    ["whose second document is broken", `${ONE}---\n[: }\n`],
    ["by the last of two equal keys", kubeconfig("https://127.0.0.1:2", { current: "gone" }) + ONE],
    ["with a comment that touches a value", ONE.replace('"main"', '"main"# the usual')],
    ["with a context named no", kubeconfig("https://127.0.0.1:1", { context: "no" })],
    ["whose server has no scheme", kubeconfig("127.0.0.1:1")],
    ["without apiVersion and kind", ONE.split("\n").slice(2).join("\n")],
  ])("reads a file %s", (_, config) => {
    expect(find({ config }, ["config"]).server).toBe("https://127.0.0.1:1");
  });

  it.each([
    ...["yes", "Yes", "y", "ON", "True", "!!bool yes"].map((word) => [word, true]),
    ...["no", "N", "off", "FALSE"].map((word) => [word, false]),
    ['"yes"', "yes"],
  ])("reads insecure-skip-tls-verify: %s as %j", (word, value) => {
    const config = ONE.replace("certificate-authority: ca.crt", `insecure-skip-tls-verify: ${word}`);
    expect(find({ config }, ["config"]).access.cluster["insecure-skip-tls-verify"]).toBe(value);
  });

  it("prefers the given file, then the pod's account, then the user's own file", () => {
    const files = {
      given: kubeconfig("http://127.0.0.1:3"),
      token: "t",
      namespace: "ops\n",
      ".kube/config": ONE,
    };
    expect(find(files, ["given"], POD).server).toBe("http://127.0.0.1:3");
    expect(find(files, [], POD)).toMatchObject({ server: "https://[::1]:2", namespace: "ops" });
    expect(find(files, []).server).toBe("https://127.0.0.1:1");
  });

  it.each([
    [{}, /Found no cluster.*Set --kubeconfig or KUBECONFIG/],
    [POD, /no service account token.*automountServiceAccountToken/],
  ])("guesses no address in %j", (env, message) => {
    expect(() => find({}, [], env)).toThrow(message);
  });

  it.each([
    [undefined, /Cannot find the kubeconfig .*config/],
    ["", /No current-context is set/],
    ["---\n", /No current-context is set/],
    ["just words", /is not a kubeconfig/],
    [ONE.replace("s3cret }", "s3cret ]"), /^The kubeconfig \S+ is not valid YAML \(line 6\)\.$/],
    [kubeconfig("https://127.0.0.1:1", { current: "gone" }), /no context "gone"/],
    [ONE.replace("name: me", "name: you"), /no user "me"/],
    [kubeconfig("tcp://127.0.0.1:6443"), /must be a URL like/],
    [kubeconfig("http://cluster.invalid"), /credentials in the clear/],
  ])("explains a bad file: %#", (config, message) => {
    expect(() => find(config === undefined ? {} : { config }, ["config"])).toThrow(message);
  });
});
