/** Keeps bytes under a name, and never holds all of them in memory. */
export interface Backend {
  /** The bytes are durable on return. After a failure, some may be left for `remove`. */
  write(name: string, chunks: AsyncIterable<Buffer>): Promise<void>;
  /** Throws if there are not `size` bytes. */
  read(name: string, size: number): AsyncIterable<Buffer>;
  /** Does nothing if there is no such content. */
  remove(name: string): Promise<void>;
  close?(): void;
}

export const lost = (where: string) =>
  new Error(`the content at ${where} is missing or cut short: restore it from a backup`);
