// Far more than a cluster has nodes. Past it, those that have left are forgotten with the rest.
const MOST_REMEMBERED = 20_000;

const names = new Map<string, string>();

/** One string for a node and all its pods. Every plan looks up each pod's node, which this makes far quicker. */
export function shareNodeName(name: string): string {
  const known = names.get(name);
  if (known !== undefined) return known;
  if (names.size >= MOST_REMEMBERED) names.clear();
  names.set(name, name);
  return name;
}
