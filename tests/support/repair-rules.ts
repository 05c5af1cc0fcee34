/** One constraint for each strategy. */
import type { Rule } from "./policy.js";

const repairing = (rule: Rule, repair: object | undefined): Rule => ({ ...rule, action: "repair", repair });

export const duplicates = (repair?: object): Rule =>
  repairing({ name: "email", kind: "unique", labels: "User", properties: "email" }, repair);

export const keeping = (repair?: object): Rule =>
  repairing({ name: "city", kind: "dependency", labels: "Home", from: "zip", to: "city" }, repair);

export const detaching = (repair?: object): Rule =>
  repairing({ name: "load", kind: "cardinality", path: "(s:Student)-[:ENROLS]->(:Course)", max: 3 }, repair);

export const generating = (min: number): Rule =>
  repairing(
    { name: "taught", kind: "cardinality", path: "(c:Course)<-[:TEACHES]-(:Teacher)", min },
    { generate: { name: "Unknown" } },
  );

export const BILLED: Rule = {
  name: "billed",
  kind: "ggd",
  match: "(o:Order)",
  require: "(o)-[:BILLED]->(i:Invoice)",
  ensure: "i.total = o.total",
  action: "repair",
};
