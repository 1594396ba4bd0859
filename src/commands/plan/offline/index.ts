export { readClusterDumps } from "./dumps.js";
export { InputError } from "./errors.js";
export { type Manifests, readManifests } from "./manifests.js";
export { withManifests } from "./what-if.js";
