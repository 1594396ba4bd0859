import { EXPIRY_WARNING_MS, type GitLabProject } from "../../gitlab/index.js";
import { messageOf } from "../../informers/index.js";
import { Conditions } from "./conditions.js";
import type { Log } from "./log.js";
import type { Metrics } from "./metrics.js";

const LOOK_EVERY_MS = 3600_000;

/** Reports the token's expiry while there is still time to rotate it. */
export class TokenWatch {
  private readonly conditions: Conditions;
  private seen?: { readonly token: string; readonly at: number };

  constructor(
    private readonly gitlab: GitLabProject,
    private readonly token: () => string,
    private readonly metrics: Metrics,
    private readonly log: Log,
  ) {
    this.conditions = new Conditions(log);
  }

  /** Never rejects. It asks GitLab once an hour, and when the token has been rotated. */
  async look(): Promise<void> {
    const token = this.token();
    if (this.seen?.token === token && Date.now() - this.seen.at < LOOK_EVERY_MS) return;
    this.seen = { token, at: Date.now() };
    try {
      const expiresAt = await this.gitlab.checks.access.tokenExpiry();
      if (expiresAt === Infinity) this.metrics.tokenExpiry.remove();
      else this.metrics.tokenExpiry.set(expiresAt / 1000);
      const isNear = expiresAt - Date.now() < EXPIRY_WARNING_MS;
      const fields = isNear && { expiresAt: new Date(expiresAt).toISOString() };
      this.conditions.update(
        fields ? [{ level: "warn", message: "The GitLab token expires soon", fields }] : [],
      );
    } catch (error) {
      this.log("debug", "Cannot look up the token's expiry", { error: messageOf(error) });
    }
  }
}
