// The pools of a history and their file. Node `w-3`, or `w-3-a` with zones, has index 3 of pool `w`.
export const FILE = "main.tf";
export const MIN_SIZE = 1;
export const MAX_SIZE = 9;
export const NODE_CPU = 4;

const POOLS = [
  { name: "w", attribute: "worker_count", firstCount: 3 },
  { name: "b", attribute: "batch_count", firstCount: 2 },
];

/** Each has `places`: every machine that its count can ask for. */
export function poolsFor({ hasSecondPool, hasZones }) {
  return POOLS.slice(0, hasSecondPool ? 2 : 1).map((each, position) => {
    const pool = { ...each, zones: hasZones && position === 0 ? ["a", "b"] : [undefined] };
    pool.places = Array.from({ length: MAX_SIZE }, (_, index) =>
      pool.zones.map((zone) => ({
        pool,
        index,
        zone,
        name: `${pool.name}-${index}${zone ? `-${zone}` : ""}`,
      })),
    ).flat();
    return pool;
  });
}

export function firstFile(pools) {
  const counts = pools.map(({ attribute, firstCount }) => `  ${attribute} = ${firstCount}\r\n`);
  return `\uFEFF# worker_count=9 😀\r\nmodule "k8s" {\r\n  image = 1\r\n${counts.join("")}}\r\n\r\n\r\n`;
}

export function withValue(text, attribute, value) {
  return text.replace(new RegExp(`(?<=${attribute} = )\\d+`), String(value));
}

const configs = new WeakMap();

/** The file's integers, by attribute. */
export function configOf(commit) {
  if (!configs.has(commit)) {
    const pairs = [
      ...commit.files
        .get(FILE)
        .toString()
        .matchAll(/(\w+) = (\d+)/g),
    ];
    configs.set(commit, Object.fromEntries(pairs.map(([, name, value]) => [name, Number(value)])));
  }
  return configs.get(commit);
}

export function countIn(config, pool) {
  return config[pool.attribute];
}

export function includes(config, { pool, index }) {
  return index < countIn(config, pool);
}

export function placesIn(config, pool) {
  return pool.places.slice(0, countIn(config, pool) * pool.zones.length);
}
