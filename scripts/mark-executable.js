// tsc writes plain files, and `npx graphwarden` in a checkout runs this one directly.
import { chmodSync } from "node:fs";

chmodSync(new URL("../dist/src/cli/main.js", import.meta.url), 0o755);
