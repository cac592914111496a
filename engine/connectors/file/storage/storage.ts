import type { FileBytes, StoredFile } from "../../../formats/stored-file.ts";

/**
 * The files below one root. A failure that may pass is thrown as an `Outage`; any other names the
 * file and the cure.
 */
export interface Storage extends FileBytes {
  /** True if each request costs money, so that listings must be few. */
  readonly billed?: boolean;
  /** The path of a file as the user knows it; that of the root for the empty name. */
  describe(name: string): string;
  /** Where the root is, if the path that the user knows is relative to something. */
  readonly absolute?: string | undefined;
  /** Every file that is not {@link isHidden}, in no set order; undefined if there is no root. */
  list(): Promise<StoredFile[] | undefined>;
  /** The names of about `most` files in the root, at little cost however many there are. */
  sample(most: number): Promise<string[]>;
  /** `read` then gives the bytes of this version of the file. */
  stat(name: string): Promise<StoredFile | undefined>;
  /** Makes the root ready for writing, so that a wrong path shows before the first batch. */
  prepare(): Promise<void>;
  /** Makes or replaces a file. It appears whole or not at all, and is durable on return. */
  write(name: string, bytes: Uint8Array): Promise<void>;
  /** Does nothing if there is no such file. */
  remove(name: string): Promise<void>;
  /**
   * From the next `list` on, reports the names of files that may have changed, or undefined when
   * only a new listing can tell. It is a hint, and may miss changes.
   */
  watch?(onChange: (name: string | undefined) => void): void;
  /** Lets go of watches and connections. The storage may be used again. */
  /** Says that nothing looks at the memory of an earlier `read` any longer. */
  recycle?(memory: ArrayBufferLike): void;
  close?(): void;
}

/** Whether a path goes through a hidden folder, or names a file that a program is still at work on. */
export function isHidden(name: string): boolean {
  return /(^|\/)(\.|~\$|(_SUCCESS|_temporary|lost\+found)(\/|$))|(\.(tmp|part|partial|crdownload)|~)$/.test(
    name,
  );
}
