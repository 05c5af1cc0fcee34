import { Engine } from "../../src/engine/engine.js";
import type { Constraint } from "../../src/policy/model.js";
import type { PlainGraph } from "./plain-graph.js";

export function startedEngine(constraints: readonly Constraint[], graph: PlainGraph): Engine {
  const engine = new Engine(constraints);
  for (const element of graph) engine.load(element);
  engine.start();
  return engine;
}
