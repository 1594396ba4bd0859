/** Oldest first. Each has a folder of records, which record.ts makes. */
export const RELEASES = ["7b4affa", "553b773"] as const;
export type Release = (typeof RELEASES)[number];

/** Named cases, each listed under the first release that could run it. */
export type ByRelease<Case> = Partial<Record<Release, Record<string, Case>>>;

/** Those of that release and of the ones before it. Without a release, all of them. */
export function casesOf<Case>(
  cases: ByRelease<Case>,
  release: Release = RELEASES.at(-1)!,
): Record<string, Case> {
  const upToIt = RELEASES.slice(0, RELEASES.indexOf(release) + 1);
  return Object.assign({}, ...upToIt.map((each) => cases[each]));
}

/** That release and the ones after it. */
export function since(first: Release): Release[] {
  return RELEASES.slice(RELEASES.indexOf(first));
}

export function releasesWith<Case>(cases: ByRelease<Case>, name: string): Release[] {
  return RELEASES.filter((release) => name in casesOf(cases, release));
}
