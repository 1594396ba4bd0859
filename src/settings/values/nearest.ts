/** The known name that `typed` most likely stands for, if any is close. */
export function nearest(typed: string, known: readonly string[]): string | undefined {
  const word = fold(typed);
  if (word.length > 64) return undefined;
  const tolerance = Math.max(1, Math.floor(word.length / 3));
  const [closest] = known
    .map((name) => ({ name, distance: editDistance(word, fold(name)) }))
    .filter(({ distance }) => distance <= tolerance)
    .sort((a, b) => a.distance - b.distance);
  return closest?.name ?? known.find((name) => word.length >= 3 && fold(name).includes(word));
}

function fold(name: string): string {
  return name.toLowerCase().replace(/[-_]/g, "");
}

/** Levenshtein's distance, with a swap of neighbours as one edit. */
function editDistance(a: string, b: string): number {
  const table: number[][] = [];
  const at = (i: number, j: number): number => table[i]?.[j] ?? Infinity;
  for (let i = 0; i <= a.length; i++) {
    const row = (table[i] = [i]);
    for (let j = 1; j <= b.length; j++) {
      const replaced = at(i - 1, j - 1) + Number(a[i - 1] !== b[j - 1]);
      const swapped = a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1] ? at(i - 2, j - 2) + 1 : Infinity;
      row.push(Math.min(at(i - 1, j) + 1, at(i, j - 1) + 1, replaced, swapped));
    }
  }
  return at(a.length, b.length);
}
