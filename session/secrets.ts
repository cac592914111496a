import { globSync, readFileSync } from "node:fs";
import { join } from "node:path";

/** A shorter value, such as `true` or `9092`, is in too many files to tell anything. */
const SHORTEST = 6;
const SHORTEST_LINE = 16;

const withoutSpace = (text: string) => text.replace(/[ \t\r\n]+/g, "");

function readIfFile(path: string): Buffer[] {
  try {
    return [readFileSync(path)];
  } catch {
    // A folder, or a file that the kubelet is replacing.
    return [];
  }
}

/** The values of a session's secrets. One that has been replaced is remembered: a variable may hold it. */
export class Secrets {
  readonly #folder: string | undefined;
  readonly #files: string[];
  /** Each value as written and in base64, one character to a byte. */
  readonly #values = new Set<string>();

  constructor(folder: string | undefined, files: string[]) {
    this.#folder = folder;
    this.#files = files;
    this.refresh();
  }

  /** Reads the files again. */
  refresh(): void {
    const cwd = this.#folder;
    const found = cwd ? globSync(["**/*", "**/.[!.]*"], { cwd }).map((one) => join(cwd, one)) : [];
    for (const bytes of [...found, ...this.#files].flatMap(readIfFile)) {
      const value = bytes.toString("latin1").replace(/^[ \t\r\n]+|[ \t\r\n]+$/g, "");
      if (value.length < SHORTEST) continue;
      this.#values.add(value).add(bytes.toString("base64"));
    }
  }

  /** Whether `content` holds a value. One of several lines is found however it is indented. */
  areIn(content: Buffer): boolean {
    const text = content.toString("latin1");
    let packed: string | undefined;
    return [...this.#values].some((value) =>
      value.includes("\n")
        ? (packed ??= withoutSpace(text)).includes(withoutSpace(value))
        : text.includes(value),
    );
  }

  /** One line of text, with `***` for each value and for each long line of a value. */
  redact(line: string): string {
    const parts = [...this.#values].flatMap((value) => {
      const lines = Buffer.from(value, "latin1").toString().split(/\r?\n/);
      return lines.length === 1 ? lines : lines.filter(({ length }) => length >= SHORTEST_LINE);
    });
    return parts
      .sort((a, b) => b.length - a.length)
      .reduce((text, part) => text.replaceAll(part, "***"), line);
  }
}
