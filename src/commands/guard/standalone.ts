#!/usr/bin/env node
// The entry of terrascaler-guard.mjs, the one file that a pipeline runs.
import { guard } from "./index.js";

// Installed under the name terrascaler, it is called as the whole program is.
const argv = process.argv.slice(process.argv[2] === "guard" ? 3 : 2);
process.exitCode = await guard(argv, process.env);
