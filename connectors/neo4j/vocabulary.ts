/** The names that a database uses. Its token lists keep names for ever, so each answer is confirmed on the data. */
import { OWN_LABELS } from "../../src/graph/elements.js";
import type { Vocabulary } from "../../src/policy/name-warnings.js";
import type { Selector } from "../../src/policy/selectors.js";
import type { Connection } from "./connection.js";
import { name, OWN } from "./cypher.js";
import { despiteDeletions } from "./deletions.js";

export async function readVocabulary(connection: Connection): Promise<Vocabulary> {
  const tokens = async (procedure: string, column: string): Promise<Set<string>> => {
    const rows = await connection.run<{ token: string }>(`CALL ${procedure}() YIELD ${column} AS token RETURN token`);
    return new Set(rows.map(({ token }) => token));
  };
  const labels = {
    node: await tokens("db.labels", "label"),
    relationship: await tokens("db.relationshipTypes", "relationshipType"),
  };
  for (const own of Object.values(OWN_LABELS)) labels.node.delete(own);
  const properties = await tokens("db.propertyKeys", "propertyKey");
  const answers = new Map<string, boolean>();
  return {
    labels: (kind) => labels[kind],
    properties: () => properties,
    async has(selector) {
      const isNamed = selector.labels.every((some) => some.some((label) => labels[selector.kind].has(label)));
      if (!isNamed || !selector.properties.every((property) => properties.has(property))) return false;
      const cypher = firstOf(selector);
      const answer = answers.get(cypher) ?? (await despiteDeletions(() => connection.run(cypher))).length > 0;
      answers.set(cypher, answer);
      return answer;
    },
  };
}

function firstOf({ kind, labels, properties }: Selector): string {
  const test = labels.map((alternatives) => `(${alternatives.map(name).join("|")})`).join("&");
  const pattern = kind === "node" ? `(x:${test || `!${OWN}`})` : `()-[x${test && `:${test}`}]->()`;
  const present = properties.map((property) => `x.${name(property)} IS NOT NULL`).join(" AND ");
  return `MATCH ${pattern} WHERE ${present || "true"} RETURN 1 AS found LIMIT 1`;
}
