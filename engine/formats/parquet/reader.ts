import { crc32 } from "node:zlib";
import { messageOf, Outage, PipelineError } from "../../errors.ts";
import type { Format, Intake, Reader, Reading, Stop } from "../reader.ts";
import type { Group } from "./group.ts";
import { type Groups, openGroups } from "./groups.ts";

interface Cursor {
  /** How many rows have been read. */
  readonly row: number;
  /** A checksum of the file's size and last bytes, which describe all of it. */
  readonly footer: number;
}

const FOOTER_SAMPLE = 2 ** 16;
const MAGIC = "PAR1";

export const parquet: Format = {
  unit: "row",
  async open(reading, stored) {
    const cursor = stored as Cursor | undefined;
    const { storage, file } = reading;
    const length = Math.min(file.size, FOOTER_SAMPLE);
    const tail = await storage.read(file.name, file.size - length, length);
    const finished = file.size > 8 && tail.subarray(-4).toString() === MAGIC;
    const footer = crc32(tail, file.size % 2 ** 32);
    // A file that is being copied over itself may yet turn out to be the same one.
    if (!finished) return unfinished(reading, cursor, footer);
    if (cursor && cursor.footer !== footer) return undefined;
    return new ParquetReader(reading, cursor ?? { row: 0, footer });
  },
};

function unfinished({ final }: Reading, cursor: Cursor | undefined, checksum: number): Reader {
  const cause = "the file does not end as Parquet does: it is cut short, or in another format";
  return {
    take(intake) {
      let why: Stop["why"] = "waiting";
      if (final) why = intake.reject(null, 1, cause) ? "end" : "refused";
      return Promise.resolve({ cursor, checksum, why, progress: 0 });
    },
    close: () => undefined,
  };
}

class ParquetReader implements Reader {
  readonly #reading: Reading;
  readonly #footer: number;
  #row: number;
  #groups: Groups | undefined;
  #group: Group | undefined;

  constructor(reading: Reading, { row, footer }: Cursor) {
    this.#reading = reading;
    this.#row = row;
    this.#footer = footer;
  }

  async take(intake: Intake): Promise<Stop> {
    const why = await this.#rows(intake);
    const cursor = this.#row > 0 ? { row: this.#row, footer: this.#footer } : undefined;
    const progress = this.#row / Math.max(this.#groups?.rows ?? 0, 1);
    return { cursor, checksum: this.#footer, why, progress };
  }

  close(): void {
    this.#groups = this.#group = undefined;
  }

  async #rows(intake: Intake): Promise<Stop["why"]> {
    for (;;) {
      try {
        this.#groups ??= await openGroups(this.#reading);
        this.#group ??= await this.#groups.holding(this.#row);
      } catch (error) {
        const stopped = error instanceof DOMException && error.name === "AbortError";
        if (stopped || error instanceof Outage || error instanceof PipelineError) throw error;
        const cause = `the file cannot be read as Parquet from here on (${messageOf(error)})`;
        return intake.reject(null, this.#row + 1, cause) ? "end" : "refused";
      }
      if (!this.#group) return "end";
      for (; this.#row < this.#group.end; this.#row++) {
        if (!this.#group.give(this.#row, intake)) return "refused";
      }
      this.#group = undefined;
    }
  }
}
