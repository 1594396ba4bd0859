import { KubeApiError } from "../../../informers/client/errors.js";

/** The status ConfigMap, for an operator that runs in the test's own process. */
export class StatusSandbox {
  object;
  isForbidden = false;
  /** Every text that was ever written. */
  readonly written = [];
  private version = 0;

  get text() {
    return this.object?.data.status;
  }

  /** As a person or a backup would write it. Undefined deletes it. */
  set text(status) {
    const metadata = { name: "terrascaler-status", resourceVersion: String(++this.version) };
    this.object = status === undefined ? undefined : { metadata, data: { ...this.object?.data, status } };
  }

  request({ method, body }) {
    if (this.isForbidden) throw new KubeApiError("forbidden", { status: 403 });
    if (method === "GET") return { items: this.object ? [this.object] : [] };
    if (method === "PUT" && !this.object) throw new KubeApiError("not found", { status: 404 });
    if (body.metadata.resourceVersion !== this.object?.metadata.resourceVersion)
      throw new KubeApiError("conflict", { status: 409 });
    this.text = body.data.status;
    this.object.data = { ...body.data };
    this.written.push(this.text);
    return this.object;
  }
}
