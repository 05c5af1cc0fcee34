import { readFileSync } from "node:fs";
import { expect, it } from "vitest";
import { replayPage } from "../tests/support/manual.js";
import { useDatabase } from "./support/database.js";

const db = useDatabase();

it("prints what the tutorial shows, and ends with a guarded database", async () => {
  const { shown, printed } = replayPage("docs/tutorial.md", "examples/school", { NEO4J_URI: db.uri });
  expect(printed(shown)).toEqual(shown);
  const [, cypher = ""] =
    /```cypher\n(.*?)```/s.exec(readFileSync(new URL("../docs/tutorial.md", import.meta.url), "utf8")) ?? [];
  await expect(db.run(cypher)).rejects.toThrow('graphwarden: constraint "student-number" violated');
});
