// The pools of a history. Their counts stand in one file, and node `<pool>-<i>` is instance `i`.
export const FILE = "main.tf";
export const MIN_SIZE = 1;
export const MAX_SIZE = 9;
export const PODS_PER_NODE = 2;

export const POOLS = [
  { name: "w", attribute: "worker_count", firstCount: 3, pattern: /(?<=worker_count = )\d+/ },
  { name: "b", attribute: "batch_count", firstCount: 2, pattern: /(?<=batch_count = )\d+/ },
];

export function firstFile(pools) {
  const counts = pools.map(({ attribute, firstCount }) => `  ${attribute} = ${firstCount}\r\n`);
  return `\uFEFF# worker_count=9 😀\r\nmodule "k8s" {\r\n${counts.join("")}}\r\n\r\n\r\n`;
}

export function countIn(commit, pool) {
  return Number(pool.pattern.exec(commit.files.get(FILE).toString())[0]);
}

export function withCount(text, pool, count) {
  return text.replace(pool.pattern, String(count));
}

export function nodeNames(pool, count) {
  return Array.from({ length: count }, (_, index) => `${pool.name}-${index}`);
}

export function poolOf(nodeName) {
  return POOLS.find(({ name }) => name === nodeName[0]);
}

export function indexOf(nodeName) {
  return Number(nodeName.slice(2));
}

export function includes(commit, nodeName) {
  return indexOf(nodeName) < countIn(commit, poolOf(nodeName));
}
