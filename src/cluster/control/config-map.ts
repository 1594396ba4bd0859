import { hasStatus, type KubeApi } from "../../../informers/index.js";
import { NamedConfigMap, type ConfigMapTexts } from "../config-maps/named.js";
import { formatControls, NO_CONTROLS, parseControls, type Controls } from "./format.js";
import { encodeReport, parseReport, type OperatorReport } from "./report.js";

const MOST_ATTEMPTS = 5;

export interface ControlContent {
  /** Absent when the text is damaged, or from a later release. */
  readonly controls?: Controls;
  readonly report?: OperatorReport;
}

/** People write its key `control`, and the operator its key `operator`. Neither overwrites the other's. */
export class ControlConfigMap {
  private readonly configMap: NamedConfigMap;

  constructor(api: Pick<KubeApi, "request" | "namespace">, name: string) {
    this.configMap = new NamedConfigMap(api, name);
  }

  async read(): Promise<ControlContent> {
    const data = (await this.configMap.read())?.data;
    return { controls: parseControls(data?.control), report: parseReport(data?.operator) };
  }

  /** Damaged controls are replaced, so that a pause always works. Gives the ConfigMap's uid. */
  changeControls(change: (controls: Controls) => Controls): Promise<string> {
    return this.update(({ control }) => ({
      control: formatControls(change(parseControls(control) ?? NO_CONTROLS)),
    }));
  }

  async publish(report: OperatorReport): Promise<void> {
    await this.update(() => ({ operator: JSON.stringify(encodeReport(report)) }));
  }

  private async update(change: (texts: ConfigMapTexts) => ConfigMapTexts): Promise<string> {
    for (let attempt = 1; ; attempt++) {
      const read = await this.configMap.read();
      try {
        return (await this.configMap.write(change(read?.data ?? {}), read)).metadata.uid ?? "";
      } catch (error) {
        if (!hasStatus(error, 404, 409) || attempt === MOST_ATTEMPTS) throw error;
      }
    }
  }
}
