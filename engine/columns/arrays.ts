import { type Cells, cellsFor, copyCells, type Projection } from "./cells.ts";

/** The typed arrays of a block, by the index of a record. A later block may use them again. */
export interface Arrays {
  readonly cells: Cells;
  /** Ids in the dictionary. */
  readonly keys: Int32Array;
  /** NaN for a record that has no time, until it is taken. */
  readonly times: Float64Array;
  readonly nanos: Int32Array;
  readonly pageNumbers: Int32Array;
  /** These three are as in a row, and are filled as records are taken. */
  readonly watermarks: Float64Array;
  readonly arrivals: Int32Array;
  readonly ahead: Uint8Array;
}

export function arraysFor(projection: Projection, capacity: number): Arrays {
  return arraysAround(cellsFor(projection, capacity));
}

export function arraysAround(cells: Cells): Arrays {
  const { capacity } = cells;
  const memory = new ArrayBuffer(33 * capacity);
  return {
    cells,
    times: new Float64Array(memory, 0, capacity),
    watermarks: new Float64Array(memory, 8 * capacity, capacity),
    keys: new Int32Array(memory, 16 * capacity, capacity),
    nanos: new Int32Array(memory, 20 * capacity, capacity),
    pageNumbers: new Int32Array(memory, 24 * capacity, capacity),
    arrivals: new Int32Array(memory, 28 * capacity, capacity),
    ahead: new Uint8Array(memory, 32 * capacity, capacity),
  };
}

/** Larger arrays with the same records, none of which is taken yet. */
export function grown(arrays: Arrays, projection: Projection): Arrays {
  const { capacity } = arrays.cells;
  const larger = arraysFor(projection, Math.max(2 * capacity, 16));
  copyCells(arrays.cells, larger.cells, capacity);
  for (const name of ["keys", "times", "nanos", "pageNumbers"] as const) {
    larger[name].set(arrays[name]);
  }
  return larger;
}
