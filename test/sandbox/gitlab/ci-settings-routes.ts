import { parse, stringify } from "yaml";
import { json, refuse, type Context } from "./replies.js";

const MAY_NOT_RUN = (ref: string) =>
  `You do not have sufficient permission to run a pipeline on '${ref}'. <a href=https://docs.example.com/>Learn more</a>`;

/**
 * The token's user can read no other project. It merges nothing, so it gives the merged YAML only of a
 * file that needs no merging, which leaves the client to read the others from the repository.
 */
export function lint({ project, query }: Context) {
  const { repository, rules, mainBranch } = project;
  const commit = repository.find(query.get("content_ref") ?? mainBranch);
  if (!commit) return refuse(404, "404 Commit Not Found");
  const invalid = (error: string) => json(200, { valid: false, errors: [error], merged_yaml: null });
  const isDryRun = query.get("dry_run") === "true";
  const ref = query.get("dry_run_ref") ?? mainBranch;
  if (isDryRun && !rules.hasCi) return invalid("Pipelines are disabled!");
  if (isDryRun && rules.protectedBranches.has(ref)) return invalid(MAY_NOT_RUN(ref));
  const text = commit.files.get(".gitlab-ci.yml")?.toString();
  if (text === undefined)
    return invalid(isDryRun ? "Missing CI config file" : "Please provide content of .gitlab-ci.yml");
  let config;
  try {
    config = parse(text, { merge: true, logLevel: "error" });
  } catch {
    return invalid("Invalid configuration format");
  }
  const foreign = [config.include ?? []].flat().find((include) => include.project);
  if (foreign) return invalid(`Project \`${foreign.project}\` not found or access denied!`);
  const merged_yaml = /^include:|extends:|!reference/m.test(text) ? null : stringify(config);
  const isFiltered = isDryRun && config.workflow?.rules?.every(({ if: when }) => /schedule/.test(when));
  const errors = isFiltered ? ["Pipeline filtered out by workflow rules."] : [];
  return json(200, { valid: !isFiltered, errors, merged_yaml });
}

export function getResourceGroup({ project: { rules }, id: key }: Context) {
  const process_mode = rules.resourceGroups.get(key);
  return process_mode ? json(200, { id: 1, key, process_mode }) : refuse(404, "404 Not found");
}

export function listFreezePeriods({ project }: Context) {
  return json(200, project.rules.freezePeriods);
}
