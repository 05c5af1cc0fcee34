/**
 * A ring of routes in the Train Benchmark's schema, under its six rules. A route has three switches, each with two
 * sensors over five segments: 127 elements. Each transaction injects or repairs six faults, one for each rule.
 */
import type { GraphElement, GraphNode, GraphRelationship, Properties } from "../../src/graph/elements.js";
import { type Change, invert, subjectOf } from "../../src/graph/transaction.js";
import { TRAIN_RULES } from "../../tests/support/datasets/train-benchmark.js";
import { Dice } from "../../tests/support/random/dice.js";
import { finding, type Workload } from "./workload.js";

const SWITCHES_A_ROUTE = 3;
const SENSORS_A_SWITCH = 2;
const SEGMENTS_A_SENSOR = 5;
/** The share of each rule's faults that are in the graph. It stays there. */
const FAULT_RATE = 0.02;
const POSITIONS = ["STRAIGHT", "DIVERGING"];

/** The changes that inject it. No two faults touch the same element. */
type Fault = readonly Change[];

/** One rule's faults. */
class Faults {
  readonly absent: Fault[] = [];
  readonly present: Fault[] = [];

  get isShort(): boolean {
    return this.present.length <= FAULT_RATE * this.absent.length;
  }

  /** Injects one if there are too few, and else repairs one. */
  flip(dice: Dice): readonly Change[] {
    const injects = this.isShort;
    const [from, to] = injects ? [this.absent, this.present] : [this.present, this.absent];
    const at = dice.between(0, from.length - 1);
    const fault = from[at] as Fault;
    from[at] = from.at(-1) as Fault;
    from.pop();
    to.push(fault);
    return injects ? fault : invert(fault);
  }
}

const created = (after: GraphElement): Change => ({ before: undefined, after });
const deleted = (before: GraphElement): Change => ({ before, after: undefined });
const updated = (before: GraphNode, properties: Properties): Change => ({ before, after: { ...before, properties } });

export class Railway implements Workload {
  readonly policy = TRAIN_RULES;
  readonly #dice: Dice;
  /** By id, with holes. */
  readonly #nodes: (GraphNode | undefined)[] = [];
  readonly #relationships: (GraphRelationship | undefined)[] = [];
  readonly #faults = {
    sixthSegment: new Faults(),
    negativeLength: new Faults(),
    sensorNotRequired: new Faults(),
    noEntry: new Faults(),
    wrongPosition: new Faults(),
    noSensor: new Faults(),
  };

  constructor(routes: number, seed = 1) {
    this.#dice = new Dice(seed);
    const semaphores = Array.from({ length: routes }, () =>
      this.#node("Semaphore", { signal: this.#dice.chance(0.9) ? "GO" : "STOP" }),
    );
    const track = semaphores.flatMap((entry, at) => this.#layRoute(entry, semaphores[(at + 1) % routes] as GraphNode));
    for (const [at, { last }] of track.entries()) {
      this.#link(last, "connectsTo", track[(at + 1) % track.length]?.first as GraphNode);
    }
    for (const faults of Object.values(this.#faults)) while (faults.isShort) this.#apply(faults.flip(this.#dice));
  }

  *elements(): Generator<GraphElement> {
    for (const node of this.#nodes) if (node) yield node;
    for (const relationship of this.#relationships) if (relationship) yield relationship;
  }

  next(): Change[] {
    const changes = Object.values(this.#faults).flatMap((faults) => faults.flip(this.#dice));
    this.#apply(changes);
    return changes;
  }

  expected(): string[] {
    const ends = new Map<string, GraphNode[]>();
    const note = (key: string, id: string): void => {
      ends.set(key, [...(ends.get(key) ?? []), this.#nodes[Number(id)] as GraphNode]);
    };
    for (const relationship of this.#relationships) {
      if (!relationship) continue;
      note(`${relationship.start} ${relationship.type}`, relationship.end);
      note(`${relationship.type} ${relationship.end}`, relationship.start);
    }
    const from = ({ id }: GraphNode, type: string): GraphNode[] => ends.get(`${id} ${type}`) ?? [];
    const into = ({ id }: GraphNode, type: string): GraphNode[] => ends.get(`${type} ${id}`) ?? [];
    const found: string[] = [];
    const report = (rule: string, ...match: GraphNode[]): void => {
      const ids = match.map(({ id }) => id);
      found.push(finding(rule, ids, 1));
    };

    const followChain = (chain: GraphNode[], sensor: GraphNode): void => {
      const last = chain.at(-1) as GraphNode;
      if (last.labels[0] !== "Segment" || !from(last, "monitoredBy").includes(sensor)) return;
      if (chain.length === 6) report("ConnectedSegments", ...chain, sensor);
      else for (const next of from(last, "connectsTo")) followChain([...chain, next], sensor);
    };
    const checkSwitches = (route: GraphNode): void => {
      const open = from(route, "entry").filter(
        ({ properties }) => route.properties.active && properties.signal === "GO",
      );
      for (const position of from(route, "follows")) {
        for (const points of from(position, "target")) {
          for (const sensor of from(points, "monitoredBy")) {
            if (!from(route, "requires").includes(sensor)) report("RouteSensor", route, position, points, sensor);
          }
          if (points.properties.currentPosition === position.properties.position) continue;
          for (const semaphore of open) report("SwitchSet", route, semaphore, position, points);
        }
      }
    };
    const checkNeighbours = (route: GraphNode, exit: GraphNode): void => {
      let paths = [[route]];
      const walk = (step: typeof from, type: string): void => {
        paths = paths.flatMap((path) => step(path.at(-1) as GraphNode, type).map((next) => [...path, next]));
      };
      walk(from, "requires");
      walk(into, "monitoredBy");
      walk(from, "connectsTo");
      walk(from, "monitoredBy");
      walk(into, "requires");
      for (const path of paths) {
        const other = path.at(-1) as GraphNode;
        if (other === route || from(other, "entry").includes(exit)) continue;
        report("SemaphoreNeighbor", route, exit, ...path.slice(1));
      }
    };
    for (const node of this.#nodes) {
      if (node?.labels[0] === "Segment") {
        if ((node.properties.length as number) <= 0) report("PosLength", node);
        for (const sensor of from(node, "monitoredBy")) followChain([node], sensor);
      } else if (node?.labels[0] === "Route") {
        checkSwitches(node);
        for (const exit of from(node, "exit")) checkNeighbours(node, exit);
      } else if (node?.labels[0] === "Switch" && from(node, "monitoredBy").length === 0) {
        report("SwitchMonitored", node);
      }
    }
    return found;
  }

  /** Gives its stretches of track in order, still to be joined. */
  #layRoute(entry: GraphNode, exit: GraphNode): { first: GraphNode; last: GraphNode }[] {
    const faults = this.#faults;
    const route = this.#node("Route", { active: this.#dice.chance(0.9) });
    faults.noEntry.absent.push([deleted(this.#link(route, "entry", entry))]);
    this.#link(route, "exit", exit);
    return Array.from({ length: SWITCHES_A_ROUTE }, () => {
      const [position, wrong] = this.#dice.shuffled(POSITIONS) as [string, string];
      const points = this.#node("Switch", { currentPosition: position });
      const setting = this.#node("SwitchPosition", { position });
      this.#link(route, "follows", setting);
      this.#link(setting, "target", points);
      faults.wrongPosition.absent.push([updated(points, { currentPosition: wrong })]);
      const sensors = Array.from({ length: SENSORS_A_SWITCH }, () => this.#node("Sensor", {}));
      faults.noSensor.absent.push(sensors.map((sensor) => deleted(this.#link(points, "monitoredBy", sensor))));
      let last = points;
      for (const sensor of sensors) {
        faults.sensorNotRequired.absent.push([deleted(this.#link(route, "requires", sensor))]);
        last = this.#laySegments(last, sensor);
      }
      return { first: points, last };
    });
  }

  /** Gives the last one. */
  #laySegments(start: GraphNode, sensor: GraphNode): GraphNode {
    let last = start;
    for (let count = 0; count < SEGMENTS_A_SENSOR; count++) {
      const length = this.#dice.between(1, 1000);
      const segment = this.#node("Segment", { length });
      this.#link(segment, "monitoredBy", sensor);
      const joint = this.#link(last, "connectsTo", segment);
      this.#faults.negativeLength.absent.push([updated(segment, { length: 1 - length })]);
      if (count === 1) {
        const sixth = this.#node("Segment", { length });
        const detour = [
          sixth,
          this.#link(sixth, "monitoredBy", sensor),
          this.#link(last, "connectsTo", sixth),
          this.#link(sixth, "connectsTo", segment),
        ];
        // They were made only for their ids.
        this.#apply(detour.map(deleted));
        this.#faults.sixthSegment.absent.push([deleted(joint), ...detour.map(created)]);
      }
      last = segment;
    }
    return last;
  }

  #node(label: string, properties: Properties): GraphNode {
    const node: GraphNode = { kind: "node", id: String(this.#nodes.length), labels: [label], properties };
    this.#nodes.push(node);
    return node;
  }

  #link({ id: start }: GraphNode, type: string, { id: end }: GraphNode): GraphRelationship {
    const id = String(this.#relationships.length);
    const relationship: GraphRelationship = { kind: "relationship", id, type, start, end, properties: {} };
    this.#relationships.push(relationship);
    return relationship;
  }

  #apply(changes: readonly Change[]): void {
    for (const change of changes) {
      const { kind, id } = subjectOf(change);
      const elements: (GraphElement | undefined)[] = kind === "node" ? this.#nodes : this.#relationships;
      elements[Number(id)] = change.after;
    }
  }
}

/** `size` counts routes. */
export const create = (size: number): Workload => new Railway(size);
