export interface Address {
  /** The instance's root, with no trailing slash and no `/api/v4`. */
  readonly baseUrl: string;
  /** A numeric id, or a path that is not URL-encoded. */
  readonly project: string;
}

/** Accepts the spellings that people paste, and gives the one that gitbeaker needs. */
export function parseAddress(baseUrl: string, project: string): Address {
  return { baseUrl: parseBaseUrl(baseUrl), project: parseProject(project) };
}

function parseBaseUrl(text: string): string {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (url?.protocol !== "https:" && url?.protocol !== "http:") {
    throw new Error("--gitlab-base-url must be an http or https URL, such as https://gitlab.example.com");
  }
  if (url.username || url.password) {
    throw new Error("--gitlab-base-url must not hold a user name or password; use --gitlab-token");
  }
  return url.origin + url.pathname.replace(/\/+$/, "").replace(/\/api\/v4$/, "");
}

function parseProject(text: string): string {
  // No project path holds a percent sign or ends in .git, so nothing is lost here.
  const project = text
    .trim()
    .replace(/%[0-7][0-9a-f]/gi, decodeURIComponent)
    .replace(/^\/+|\/+$/g, "")
    .replace(/\.git$/, "");
  if (!project) throw new Error("--gitlab-project must be a numeric id or a path, such as group/project");
  return project;
}
