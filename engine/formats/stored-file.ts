/** A file as it was at one moment. */
export interface StoredFile {
  /** Its path below the root, with `/` between folders; empty if the root is the file itself. */
  readonly name: string;
  readonly size: number;
  /** When it was last written, in epoch milliseconds. */
  readonly modified: number;
  /** Differs for each content that the name has had. A store's times are too coarse for that. */
  readonly tag?: string;
  /** True if it appeared whole, so that no rest is to be awaited. */
  readonly whole?: boolean;
}

/** Gives the bytes of files. */
export interface FileBytes {
  /**
   * Up to `length` bytes from `start` of a file: fewer at its end. If the file is gone there are
   * none, or there is an `Outage`.
   */
  read(name: string, start: number, length: number): Promise<Buffer>;
}
