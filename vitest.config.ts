import { defineConfig } from "vitest/config";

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
          // The files share one database, and their timing should not depend on the unit tests' load.
          fileParallelism: false,
          sequence: { groupOrder: 1 },
          testTimeout: 300_000,
          hookTimeout: 300_000,
        },
      },
    ],
  },
});
