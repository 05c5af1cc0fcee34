import { defineConfig } from "vitest/config";
import { laneCount } from "./integration-tests/fixture/shared.js";

export default defineConfig({
  test: {
    projects: [
      {
        test: {
          name: "unit",
          include: ["{src,connectors,tests}/**/*.test.ts"],
          testTimeout: 60_000,
          // Vitest would leave a core idle, which on two cores is half of them.
          maxWorkers: "100%",
        },
      },
      {
        test: {
          name: "integration",
          include: ["integration-tests/**/*.test.ts"],
          globalSetup: ["integration-tests/fixture/global-setup.ts"],
          setupFiles: ["integration-tests/fixture/worker-setup.ts"],
          maxWorkers: laneCount(process.env),
          // Their timing should not depend on the unit tests' load.
          sequence: { groupOrder: 1 },
          testTimeout: 300_000,
          hookTimeout: 300_000,
        },
      },
    ],
  },
});
