// Rewrites the reference tables of the docs. Run it with `make generate`.
import { writeFileSync } from "node:fs";
import { PAGES, withFreshTables } from "./reference.js";

for (const page of PAGES) writeFileSync(page, await withFreshTables(page));
