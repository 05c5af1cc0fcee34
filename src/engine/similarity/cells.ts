/** `diff` and `haversine`: a grid whose cells are a little wider than the bound, so that near values are in neighbouring cells. */
import { instantOf } from "../../graph/temporal.js";
import { isGeographic, isNumeric, magnitude, Point, Temporal, type Value } from "../../graph/values.js";
import { EARTH_RADIUS_METRES, radians } from "../../policy/distances.js";
import { mix } from "../compact/hash.js";
import { type List, NearIndex } from "./near-index.js";

/** Room for rounding, in the distance and in the cell's number. */
const MARGIN = 1.5;
const WIDTH_MIN = 1e-9;
const EVEN_CELLS = 2 ** 40;

abstract class GridIndex extends NearIndex {
  /** Undefined for a value that is near nothing. */
  protected abstract cellOf(value: Value): readonly number[] | undefined;

  put(slot: number, value: Value): void {
    const cell = this.cellOf(value);
    if (cell) this.postings.add(cell.reduce(withCoordinate, 0), slot);
  }

  protected listsFor(value: Value): List[] {
    const cell = this.cellOf(value);
    if (!cell) return [];
    const keys = cell.reduce(
      (some, at) => some.flatMap((key) => [at - 1, at, at + 1].map((near) => withCoordinate(key, near))),
      [0],
    );
    return keys.map((key) => this.postings.list(key));
  }
}

function withCoordinate(key: number, coordinate: number): number {
  return mix(mix(key, coordinate | 0), (coordinate / 2 ** 32) | 0);
}

export class LineIndex extends GridIndex {
  readonly #width: number;

  constructor(bound: number) {
    super();
    this.#width = Math.max(bound * MARGIN, WIDTH_MIN);
  }

  protected cellOf(value: Value): number[] | undefined {
    const at =
      value instanceof Temporal
        ? Number(instantOf(value)) / 1e9
        : isNumeric(value)
          ? Number(magnitude(value))
          : Number.NaN;
    if (!Number.isFinite(at)) return undefined;
    const cell = at / this.#width;
    if (Math.abs(cell) <= EVEN_CELLS) return [Math.floor(cell)];
    // Far out, a float cannot tell neighbouring cells apart. There they widen as its steps do.
    const beyond = Math.log(Math.abs(at)) - Math.log(this.#width * EVEN_CELLS);
    return [Math.floor(Math.sign(at) * EVEN_CELLS * (1 + beyond))];
  }
}

/** The grid is in space, where a chord is never longer than its arc, and the poles and the date line are nothing special. */
export class SphereIndex extends GridIndex {
  readonly #width: number;

  constructor(bound: number) {
    super();
    this.#width = Math.max((bound / EARTH_RADIUS_METRES) * MARGIN, WIDTH_MIN);
  }

  protected cellOf(value: Value): number[] | undefined {
    if (!(value instanceof Point && isGeographic(value))) return undefined;
    const [longitude = 0, latitude = 0] = value.coordinates.map(radians);
    const place = [
      Math.cos(latitude) * Math.cos(longitude),
      Math.cos(latitude) * Math.sin(longitude),
      Math.sin(latitude),
    ];
    return place.map((coordinate) => Math.floor(coordinate / this.#width));
  }
}
