const MAX_LENGTH = 300;

/** Makes text from a server or a library fit for a message: one short line, without the token. */
export function quote(text: string, token: string): string {
  let safe = text;
  for (const spelling of new Set([token, encodeURIComponent(token), JSON.stringify(token).slice(1, -1)])) {
    safe = safe.replaceAll(spelling, "[token]");
  }
  // Cut last, or the cut could leave half of the token unrecognised.
  safe = safe.replace(/[\s\p{Cc}]+/gu, " ").trim();
  return safe.length > MAX_LENGTH ? `${safe.slice(0, MAX_LENGTH)}…` : safe;
}
