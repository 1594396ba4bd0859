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
export function poolsFor({ hasSecondPool, hasZones, hasSwitches }) {
  return POOLS.slice(0, hasSecondPool ? 2 : 1).map((each, position) => {
    const pool = { ...each, zones: hasZones && position === 0 ? ["a", "b"] : [undefined] };
    pool.isSwitched = hasSwitches && position === 0;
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
  const counts = pools.map(({ attribute, firstCount, isSwitched, places }) => {
    const entries = places.map(
      ({ name, index }) => `    ${name} = { active = ${Number(index < firstCount)} }\r\n`,
    );
    return `  ${attribute} = ${isSwitched ? `{\r\n${entries.join("")}  }` : firstCount}\r\n`;
  });
  return `\uFEFF# worker_count=9 😀\r\nmodule "k8s" {\r\n  image = 1\r\n${counts.join("")}}\r\n\r\n\r\n`;
}

export function withValue(text, attribute, value) {
  return text.replace(new RegExp(`(?<=${attribute} = (\\{ active = )?)\\d+`), String(value));
}

const configs = new WeakMap();

/** The file's integers, by attribute or entry. */
export function configOf(commit) {
  if (!configs.has(commit)) {
    const pairs = [
      ...commit.files
        .get(FILE)
        .toString()
        .matchAll(/([\w-]+) = (?:\{ active = )?(\d+)/g),
    ];
    configs.set(commit, Object.fromEntries(pairs.map(([, name, value]) => [name, Number(value)])));
  }
  return configs.get(commit);
}

/** The keys of a config that are the pool's. */
export function keysOf(pool) {
  return pool.isSwitched ? pool.places.map(({ name }) => name) : [pool.attribute];
}

export function isAlike(a, b, pool) {
  return keysOf(pool).every((key) => a[key] === b[key]);
}

export function countIn(config, pool) {
  return keysOf(pool).reduce((count, key) => count + config[key], 0);
}

export function includes(config, { pool, index, name }) {
  return pool.isSwitched ? config[name] === 1 : index < countIn(config, pool);
}

export function placesIn(config, pool) {
  return pool.places.filter((place) => includes(config, place));
}

/** The least count that has the config's places and these too. */
export function countWith(places, config, pool) {
  const added = new Set(places.filter((place) => !includes(config, place)));
  if (pool.isSwitched) return countIn(config, pool) + added.size;
  return Math.max(countIn(config, pool), ...[...added].map(({ index }) => index + 1));
}

/** What a person writes for the count. They switch any entries, and may exchange one for another as well. */
export function valuesFor(count, config, pool, random) {
  if (!pool.isSwitched) return { [pool.attribute]: count };
  const values = Object.fromEntries(keysOf(pool).map((key) => [key, config[key]]));
  const flip = (from) => (values[random.pick(keysOf(pool).filter((key) => values[key] === from))] = 1 - from);
  if (random.chance(0.3)) flip(1);
  while (countIn(values, pool) !== count) flip(Number(countIn(values, pool) > count));
  return values;
}
