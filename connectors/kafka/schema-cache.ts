/** The Avro schemas that messages name, fetched ahead so that decoding need not wait. */
import { GraphwardenError, invariant, messageOf } from "../../src/graph/errors.js";
import { type AvroType, compileAvro } from "./avro.js";
import type { RegisteredSchema, SchemaRegistry } from "./registry.js";

/** COMPACT has a schema for each set of property names. */
export const SCHEMAS_KEPT = 1000;
const REQUESTS_AT_ONCE = 8;

export const USE_ANOTHER_CONVERTER = "set the connector's value.converter to JsonConverter or AvroConverter";

export class SchemaCache {
  /** The last used comes last. A string says why the schema is of no use. */
  readonly #known = new Map<number, AvroType | string>();
  /** Asked for again by the next `load`, since a registry's replica can lag. */
  readonly #unknown = new Set<number>();

  constructor(private readonly registry: Pick<SchemaRegistry, "schema">) {}

  /** All of `ids` stay until the next call, however many they are. */
  async load(ids: ReadonlySet<number>): Promise<void> {
    this.#unknown.clear();
    const missing: number[] = [];
    for (const id of ids) {
      const entry = this.#known.get(id);
      if (entry === undefined) missing.push(id);
      else if (this.#known.delete(id)) this.#known.set(id, entry);
    }
    for (const id of this.#known.keys()) {
      if (this.#known.size + missing.length <= SCHEMAS_KEPT || ids.has(id)) break;
      this.#known.delete(id);
    }
    while (missing.length > 0) await Promise.all(missing.splice(0, REQUESTS_AT_ONCE).map((id) => this.#fetch(id)));
  }

  /** Throws what is wrong with a record that names this id. */
  get(id: number): AvroType {
    if (this.#unknown.has(id)) {
      throw new GraphwardenError(
        `the schema registry has no schema ${id}; check that kafka.schemaRegistry names the connector's registry`,
      );
    }
    const entry = this.#known.get(id);
    invariant(entry !== undefined, "a message's schema to be loaded before it is decoded");
    if (typeof entry === "string") throw new GraphwardenError(`schema ${id} ${entry}`);
    return entry;
  }

  async #fetch(id: number): Promise<void> {
    const schema = await this.registry.schema(id);
    if (schema) this.#known.set(id, compiled(schema));
    else this.#unknown.add(id);
  }
}

function compiled({ type, text }: RegisteredSchema): AvroType | string {
  if (type === "PROTOBUF") return `is Protobuf, which cannot be read; ${USE_ANOTHER_CONVERTER}`;
  if (type !== "AVRO") return `is not Avro, and the record is no JSON object; ${USE_ANOTHER_CONVERTER}`;
  try {
    return compileAvro(JSON.parse(text));
  } catch (error) {
    if (!(error instanceof GraphwardenError || error instanceof SyntaxError)) throw error;
    return `is not one of the connector's Avro schemas (${messageOf(error)}); let only the connector write to this topic`;
  }
}
