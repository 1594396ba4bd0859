// Replays a Dockerfile with this machine's Node and shell. Each stage is a folder that stands for its "/".
// It knows only what our Dockerfile uses, and refuses the rest.
import { cpSync, mkdirSync, readdirSync, readFileSync, rmSync, statSync } from "node:fs";
import { basename, join, resolve } from "node:path";
import { CLEAN_ENV, run } from "./workspace.js";

export interface ImageStage {
  root: string;
  workdir: string;
  env: NodeJS.ProcessEnv;
  user?: string;
  entrypoint?: string[];
}

/** Gives the last stage. What .dockerignore leaves out is deleted from `context`. */
export async function replayDockerfile(context: string, folder: string): Promise<ImageStage> {
  const instructions = meaningfulLines(join(context, "Dockerfile")).filter(
    (line) => !line.startsWith("ARG "),
  );
  applyDockerignore(context);
  const roots = new Map<string, string>();
  let stage: ImageStage | undefined;
  for (const line of instructions) {
    const [keyword = "", ...words] = line.split(/\s+/);
    if (keyword === "FROM") {
      const root = join(folder, `stage-${roots.size}`);
      roots.set(words[2] ?? "", root);
      stage = { root, workdir: root, env: { ...CLEAN_ENV } };
    } else if (!stage) throw new Error(`${line} comes before FROM`);
    else if (keyword === "COPY") {
      const from = /^--from=(.+)/.exec(words[0] ?? "")?.[1];
      const source = from === undefined ? context : roots.get(from);
      if (!source) throw new Error(`${line} names no stage`);
      copy(stage, source, words.slice(from ? 1 : 0));
    } else await perform(stage, keyword, words);
  }
  if (!stage) throw new Error("The Dockerfile has no stage");
  return stage;
}

async function perform(stage: ImageStage, keyword: string, words: string[]) {
  const text = words.join(" ");
  if (keyword === "WORKDIR") mkdirSync((stage.workdir = inside(stage, text)), { recursive: true });
  else if (keyword === "USER") stage.user = text;
  else if (keyword === "ENTRYPOINT") stage.entrypoint = JSON.parse(text);
  else if (keyword === "ENV") {
    for (const [name = "", value = ""] of words.map((word) => word.split("="))) {
      const moved = value.startsWith("/") ? stage.root + value : value;
      stage.env[name] = moved.replace(/\$(\w+)/g, (_, other) => stage.env[other] ?? "");
    }
  } else if (keyword === "RUN") {
    if (/(^|[\s=>])\//.test(text)) throw new Error(`RUN ${text} would reach outside its folder`);
    await run(stage.workdir, ["sh", "-c", text], stage.env);
  } else if (keyword !== "LABEL" && keyword !== "EXPOSE") throw new Error(`Cannot replay ${keyword}`);
}

function copy(stage: ImageStage, from: string, paths: string[]) {
  const target = inside(stage, paths.at(-1) ?? "");
  for (const source of paths.slice(0, -1).map((path) => join(from, path))) {
    const isIntoFolder = statSync(source).isFile() && paths.at(-1)?.endsWith("/");
    const destination = isIntoFolder ? join(target, basename(source)) : target;
    cpSync(source, destination, { recursive: true, verbatimSymlinks: true });
  }
}

function inside({ root, workdir }: ImageStage, path: string) {
  return path.startsWith("/") ? join(root, path) : resolve(workdir, path);
}

function applyDockerignore(context: string) {
  const [first, ...kept] = meaningfulLines(join(context, ".dockerignore"));
  if (first !== "*" || !kept.every((line) => /^![\w.-]+$/.test(line))) {
    throw new Error('Can replay only a .dockerignore of "*" and then top-level exceptions');
  }
  for (const name of readdirSync(context)) {
    if (!kept.includes(`!${name}`)) rmSync(join(context, name), { recursive: true });
  }
}

function meaningfulLines(path: string) {
  return readFileSync(path, "utf8")
    .split("\n")
    .filter((line) => line.trim() && !line.startsWith("#"));
}
