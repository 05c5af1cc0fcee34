import { defineConfig } from "vitest/config";
import { BaseSequencer, type TestSpecification } from "vitest/node";
import { laneCount } from "./integration-tests/fixture/shared.js";

/** Vitest takes a short file for a quick one. Started last, these would leave the other lane idle. */
const SHORT_BUT_SLOW = /integration-tests.(chaos|shards|guard-oracle|package)\.test/;

class SlowFirst extends BaseSequencer {
  override async sort(files: TestSpecification[]): Promise<TestSpecification[]> {
    const isSlow = ({ moduleId }: TestSpecification): number => Number(SHORT_BUT_SLOW.test(moduleId));
    return (await super.sort(files)).sort((a, b) => isSlow(b) - isSlow(a));
  }
}

export default defineConfig({
  test: {
    sequence: { sequencer: SlowFirst },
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
