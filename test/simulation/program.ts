// The operator that the histories run: this checkout's, or that of the commit in `RELEASE`.
import { loadCheckout, loadRelease } from "../replay/program.js";

const { RELEASE } = process.env;

export const { KubeApiError, Metrics, Operator, slimNode, slimPod } = await (RELEASE
  ? loadRelease(RELEASE)
  : loadCheckout());
