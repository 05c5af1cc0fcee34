import { GraphwardenError } from "../graph/errors.js";
import { isGeographic, magnitude, type Numeric, Point, SRID_BY_CRS } from "../graph/values.js";
import { quoted, suggestion } from "./problems.js";

const CARTESIAN = ["x", "y", "z"];
const GEOGRAPHIC = ["longitude", "latitude", "height"];
const KEYS = [...CARTESIAN, ...GEOGRAPHIC, "crs", "srid"];

type Entries = ReadonlyMap<string, string | Numeric>;

/** What Cypher's `point({...})` makes of these entries. */
export function pointOf(entries: Entries): Point {
  for (const key of entries.keys()) {
    if (!KEYS.includes(key)) throw new GraphwardenError(`a point has no ${quoted(key)}; ${suggestion(key, KEYS)}`);
  }
  const axes = entries.has("longitude") ? GEOGRAPHIC : CARTESIAN;
  const count = [...CARTESIAN, ...GEOGRAPHIC].filter((key) => entries.has(key)).length;
  const coordinates = axes.slice(0, count).map((axis) => numberOf(entries.get(axis)));
  if (count < 2 || count > 3 || !coordinates.every(Number.isFinite)) {
    throw new GraphwardenError(
      "a point takes numbers for x, y and perhaps z, or longitude, latitude and perhaps height",
    );
  }
  const point = new Point(sridOf(entries, axes === GEOGRAPHIC, count === 3), coordinates);
  const [longitude = 0, latitude = 0] = coordinates;
  if (isGeographic(point) && (Math.abs(longitude) > 180 || Math.abs(latitude) > 90)) {
    throw new GraphwardenError("this point is off the globe; keep longitude within ±180 and latitude within ±90");
  }
  return point;
}

function numberOf(value: string | Numeric | undefined): number {
  return value === undefined || typeof value === "string" ? Number.NaN : Number(magnitude(value));
}

function sridOf(entries: Entries, geographic: boolean, hasHeight: boolean): number {
  const systems = (geographic ? ["wgs-84"] : ["cartesian", "wgs-84"]).map((name) => (hasHeight ? `${name}-3d` : name));
  const [crs, srid] = [entries.get("crs"), entries.get("srid")];
  const system = systems.find(
    (name) =>
      (crs === undefined || String(crs).toLowerCase() === name) &&
      (srid === undefined || srid === SRID_BY_CRS.get(name)),
  );
  if (system !== undefined) return SRID_BY_CRS.get(system) as number;
  throw new GraphwardenError(`the crs or srid does not suit these coordinates; use the crs ${systems.join(" or ")}`);
}
