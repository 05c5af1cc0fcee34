/** One constraint of each kind. They only flag until a test gives them an action. */
import type { Rule } from "../../tests/support/policy.js";

export const KEY: Rule = { name: "person-id", kind: "key", labels: ["Person"], properties: ["id"] };
export const UNIQUE: Rule = { name: "user-email", kind: "unique", labels: ["User"], properties: ["email"] };
export const DEPENDENCY: Rule = { name: "zip-city", kind: "dependency", labels: ["Home"], from: ["zip"], to: ["city"] };
export const CARDINALITY: Rule = { name: "taught", kind: "cardinality", path: "(c:Course)<-[:TEACHES]-()", min: 1 };
export const GGD: Rule = { name: "billed", kind: "ggd", match: "(o:Order)", require: "(o)-[:BILLED]->(:Invoice)" };

export const rejecting = (rule: Rule): Rule => ({ ...rule, action: "reject" });
export const repairing = (rule: Rule): Rule => ({ ...rule, action: "repair" });
