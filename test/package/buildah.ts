// Builds images with no daemon and no registry. It needs root, buildah and mmdebstrap.
import { cpSync, mkdirSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { CLEAN_ENV, node24Folder, run } from "./workspace.js";

export const BASE_IMAGE = "localhost/stand-in-base";

const CERTIFICATES = "/etc/ssl/certs/ca-certificates.crt";

/** The variables with which buildah keeps everything in `folder`, and needs no container runtime. */
export function buildahEnv(folder: string): NodeJS.ProcessEnv {
  const config = join(folder, "storage.conf");
  writeFileSync(
    config,
    `[storage]\ndriver = "vfs"\ngraphroot = "${folder}/images"\nrunroot = "${folder}/run"\n`,
  );
  return { ...CLEAN_ENV, CONTAINERS_STORAGE_CONF: config, BUILDAH_ISOLATION: "chroot" };
}

/** Stands in for node:24-trixie-slim: a minimal Debian 13 with Node 24 in /usr/local, and no compiler. */
export async function createBaseImage(folder: string, env: NodeJS.ProcessEnv) {
  const buildah = async (...args: string[]) => (await run(folder, ["buildah", ...args], env)).trim();
  const container = await buildah("from", "scratch");
  const root = await buildah("mount", container);
  await run(folder, ["mmdebstrap", "--variant=essential", "--include=libstdc++6,libatomic1", "trixie", root]);

  const local = join(root, "usr/local");
  await run(folder, ["cp", "-a", "--remove-destination", `${dirname(node24Folder())}/.`, local]);
  // Without Node's own copies, tree-sitter's prebuilt binding has to load on Debian's.
  for (const name of readdirSync(join(local, "lib"))) {
    if (/^lib(stdc\+\+|gcc_s)/.test(name)) rmSync(join(local, "lib", name));
  }

  // npm must reach the registry as it does from this machine.
  mkdirSync(dirname(join(root, CERTIFICATES)), { recursive: true });
  cpSync(CERTIFICATES, join(root, CERTIFICATES));
  const registry = (await run(folder, ["npm", "config", "get", "registry"])).trim();
  writeFileSync(join(root, "root/.npmrc"), `registry=${registry}\ncafile=${CERTIFICATES}\naudit=false\n`);

  // That Node would look for OpenSSL's settings where it was installed.
  const variables = ["PATH=/usr/local/bin:/usr/bin:/bin", "OPENSSL_CONF=/usr/local/ssl/openssl.cnf"];
  await buildah("config", ...variables.map((variable) => `--env=${variable}`), container);
  await buildah("commit", "--quiet", "--rm", container, BASE_IMAGE);
}
