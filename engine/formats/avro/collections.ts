import type Avsc from "avsc";
import { isMap } from "../../../expression/values.ts";
import { isText, narrowed, readText, type Tap } from "./strict-types.ts";

/** Items such as nulls take no bytes, so a value may have this many more items than bytes. */
const WEIGHTLESS_ITEMS = 100_000;

/** How avsc's types read. */
interface Reading {
  _read(tap: Tap): unknown;
}

const hasTextKeys = (value: unknown) => isMap(value) && Object.keys(value).every(isText);

/**
 * Arrays and maps that check their counts. avsc's own believe any, so that a few damaged bytes have
 * them make billions of items.
 */
export function boundedCollections({ types }: typeof Avsc) {
  let room = 0;

  function readBlocks<Item>(tap: Tap, read: () => Item): Item[] {
    const items: Item[] = [];
    for (let count; (count = tap.readLong()) !== 0;) {
      // A negative count is followed by the block's size in bytes.
      if (count < 0) tap.readLong();
      room -= Math.abs(count);
      if (!(room >= 0)) throw new Error("it lists more items than it has bytes for");
      for (let left = Math.abs(count); left > 0; left--) items.push(read());
    }
    return items;
  }

  class BoundedArray extends types.ArrayType {
    _read(tap: Tap) {
      return readBlocks(tap, () => (this.itemsType as unknown as Reading)._read(tap));
    }
  }

  class BoundedMap extends narrowed(types.MapType, hasTextKeys) {
    _read(tap: Tap) {
      const entry = () => [readText(tap), (this.valuesType as Reading)._read(tap)] as const;
      return Object.fromEntries(readBlocks(tap, entry));
    }
  }

  return {
    /** Call it before each value is decoded. */
    begin(bytes: number): void {
      room = bytes + WEIGHTLESS_ITEMS;
    },
    /** Undefined for a schema of any other type. */
    typeFor(schema: Avsc.Schema, options: Avsc.ForSchemaOptions): Avsc.Type | undefined {
      const { type } = schema as { type?: unknown };
      if (type === "array") return new BoundedArray(schema, options);
      return type === "map" ? new BoundedMap(schema, options) : undefined;
    },
  };
}
