/**
 * People with a unique email, a zip that gives their city, and three enrolments each; every course is held in a
 * semester. That is 4.2 elements a person. One change in a hundred is meant to break a rule.
 */
import type { GraphElement, GraphNode, GraphRelationship } from "../../src/graph/elements.js";
import type { Change } from "../../src/graph/transaction.js";
import { Dice } from "../../tests/support/random/dice.js";
import { finding, type Workload } from "./workload.js";

const SEMESTERS = 8;
const PEOPLE_A_COURSE = 10;
const PEOPLE_A_ZIP = 100;
const CHANGES_A_TRANSACTION = 10;
const FAULT_RATE = 0.01;
const GONE = -1;

export const PEOPLE_POLICY = [
  { name: "email", kind: "unique", labels: "Person", properties: "email" },
  { name: "city", kind: "dependency", labels: "Person", from: "zip", to: "city" },
  { name: "load", kind: "cardinality", path: "(p:Person)-[:ENROLLS]->(:Course)-[:HELD_IN]->(s:Semester)", max: 3 },
  { name: "held", kind: "ggd", match: "(c:Course)", require: "(c)-[:HELD_IN]->(:Semester)" },
];

/** Nodes are numbered people first, then courses, then semesters. A course's HELD_IN has the course's index. */
export class People implements Workload {
  readonly policy = PEOPLE_POLICY;
  readonly #dice: Dice;
  readonly #courses: number;
  readonly #zips: number;
  readonly #email: Int32Array;
  readonly #zip: Int32Array;
  readonly #city: Int32Array;
  /** By course. */
  readonly #semester: Int32Array;
  /** By enrolment. */
  readonly #student: number[] = [];
  readonly #course: number[] = [];
  #emailsUsed: number;

  constructor(
    readonly size: number,
    seed = 1,
  ) {
    const dice = new Dice(seed);
    this.#dice = dice;
    this.#courses = Math.ceil(size / PEOPLE_A_COURSE);
    this.#zips = Math.ceil(size / PEOPLE_A_ZIP);
    this.#emailsUsed = size;
    this.#email = Int32Array.from({ length: size }, (_, person) => person);
    this.#zip = this.#email.map(() => dice.between(0, this.#zips - 1));
    this.#city = this.#zip.map(cityOf);
    this.#semester = Int32Array.from({ length: this.#courses }, (_, course) => course % SEMESTERS);
    for (let enrolment = 0; enrolment < 3 * size; enrolment++) this.#enrol(Math.floor(enrolment / 3));
  }

  *elements(): Generator<GraphElement> {
    for (let person = 0; person < this.size; person++) yield this.#person(person);
    for (let at = 0; at < this.#courses + SEMESTERS; at++) {
      const labels = [at < this.#courses ? "Course" : "Semester"];
      yield { kind: "node", id: String(this.size + at), labels, properties: { code: `C${at}` } };
    }
    for (const [course, semester] of this.#semester.entries()) if (semester !== GONE) yield this.#heldIn(course);
    for (const [enrolment, student] of this.#student.entries()) if (student !== GONE) yield this.#enrolment(enrolment);
  }

  next(): Change[] {
    const changes: Change[] = [];
    const touched = new Set<string>();
    const isFree = (key: string): boolean => touched.size < touched.add(key).size;
    while (changes.length < CHANGES_A_TRANSACTION) {
      const change = this.#draw(isFree);
      if (change) changes.push(change);
    }
    return changes;
  }

  expected(): string[] {
    const tally = <Key>(keys: Iterable<Key>): Map<Key, number> => {
      const counts = new Map<Key, number>();
      for (const key of keys) counts.set(key, (counts.get(key) ?? 0) + 1);
      return counts;
    };
    const pairs = new Set(Array.from(this.#zip, (zip, person) => `${zip} ${this.#city[person]}`));
    const loads = new Int32Array(this.size * SEMESTERS);
    for (const [enrolment, student] of this.#student.entries()) {
      const semester = this.#semester[this.#course[enrolment] as number] as number;
      if (student !== GONE && semester !== GONE) (loads[student * SEMESTERS + semester] as number)++;
    }
    const found: string[] = [];
    for (const [email, count] of tally(this.#email))
      if (count > 1) found.push(finding("email", [emailText(email)], count));
    for (const [zip, count] of tally([...pairs].map((pair) => Number.parseInt(pair, 10)))) {
      if (count > 1) found.push(finding("city", [zipText(zip)], count));
    }
    for (const [at, count] of loads.entries()) {
      if (count > 3) found.push(finding("load", [Math.floor(at / SEMESTERS), this.#semesterId(at % SEMESTERS)], count));
    }
    for (const [course, semester] of this.#semester.entries()) {
      if (semester === GONE) found.push(finding("held", [this.size + course], 1));
    }
    return found;
  }

  /** 40 % email, 20 % zip and city, 30 % new and 9 % deleted enrolments, 1 % a course's semester. */
  #draw(isFree: (key: string) => boolean): Change | undefined {
    const dice = this.#dice;
    const [kind, person, isFault] = [dice.between(0, 99), dice.between(0, this.size - 1), dice.chance(FAULT_RATE)];
    if (kind < 60) {
      if (!isFree(`n${person}`)) return undefined;
      const before = this.#person(person);
      if (kind < 40) {
        this.#email[person] = isFault ? (this.#email[(person + 1) % this.size] as number) : this.#emailsUsed++;
      } else {
        const zip = ((this.#zip[person] as number) + dice.between(1, Math.max(1, this.#zips - 1))) % this.#zips;
        this.#zip[person] = zip;
        this.#city[person] = cityOf(zip) + (isFault ? 1 : 0);
      }
      return { before, after: this.#person(person) };
    }
    if (kind < 90) {
      const enrolment = this.#enrol(person);
      isFree(`r${enrolment}`);
      return { before: undefined, after: this.#enrolment(enrolment) };
    }
    if (kind < 99) {
      const enrolment = dice.between(0, this.#student.length - 1);
      if (this.#student[enrolment] === GONE || !isFree(`r${enrolment}`)) return undefined;
      const before = this.#enrolment(enrolment);
      this.#student[enrolment] = GONE;
      return { before, after: undefined };
    }
    const course = dice.between(0, this.#courses - 1);
    if (!isFree(`c${course}`)) return undefined;
    const before = this.#semester[course] === GONE ? undefined : this.#heldIn(course);
    this.#semester[course] = before ? GONE : dice.between(0, SEMESTERS - 1);
    return { before, after: before ? undefined : this.#heldIn(course) };
  }

  #enrol(person: number): number {
    this.#course.push(this.#dice.between(0, this.#courses - 1));
    return this.#student.push(person) - 1;
  }

  #semesterId(semester: number): string {
    return String(this.size + this.#courses + semester);
  }

  #person(person: number): GraphNode {
    const properties = {
      email: emailText(this.#email[person] as number),
      zip: zipText(this.#zip[person] as number),
      city: `City ${this.#city[person]}`,
    };
    return { kind: "node", id: String(person), labels: ["Person"], properties };
  }

  #heldIn(course: number): GraphRelationship {
    const end = this.#semesterId(this.#semester[course] as number);
    return {
      kind: "relationship",
      id: String(course),
      type: "HELD_IN",
      start: String(this.size + course),
      end,
      properties: {},
    };
  }

  #enrolment(enrolment: number): GraphRelationship {
    const [start, end] = [String(this.#student[enrolment]), String(this.size + (this.#course[enrolment] as number))];
    return { kind: "relationship", id: String(this.#courses + enrolment), type: "ENROLLS", start, end, properties: {} };
  }
}

const cityOf = (zip: number): number => zip >> 2;
const zipText = (zip: number): string => String(10_000 + zip);
const emailText = (email: number): string => `person${email}@example.org`;

export const create = (size: number): Workload => new People(size);
