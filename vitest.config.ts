import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    projects: [
      {
        test: {
          name: "unit",
          include: ["{src,connectors,tests}/**/*.test.ts"],
          testTimeout: 60_000,
        },
      },
    ],
  },
});
