const MAX_LENGTH = 300;

/** Makes text from a server or a library fit for a message: one short line, without the token. */
export function quote(text: string, token: string): string {
  // Cut last, or the cut could leave half of the token unrecognised.
  const safe = withoutToken(text, token)
    .replace(/[\s\p{Cc}]+/gu, " ")
    .trim();
  return safe.length > MAX_LENGTH ? `${safe.slice(0, MAX_LENGTH)}…` : safe;
}

export function withoutToken(text: string, token: string): string {
  const spellings = new Set([token, encodeURIComponent(token), JSON.stringify(token).slice(1, -1)]);
  return [...spellings].reduce((safe, spelling) => safe.replaceAll(spelling, "[token]"), text);
}
