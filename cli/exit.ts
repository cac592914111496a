/** The exit codes of the commands. */
export const EXIT = {
  /** A rejected release, or a run that failed. */
  failed: 1,
  /** Bad usage, or invalid input. */
  invalid: 2,
  /** Only `sluice wait`: nothing has failed, but the filters keep a release back. */
  held: 3,
  /** Only `sluice wait`: its time ran out. */
  timedOut: 4,
} as const;

/** Ends a command with its message, which is complete for the user, and no stack trace. */
export class CommandError extends Error {
  override name = "CommandError";
  readonly exitCode: number;

  constructor(message: string, exitCode: number = EXIT.invalid) {
    super(message);
    this.exitCode = exitCode;
  }
}

const REASONS: Partial<Record<string, string>> = {
  EACCES: "permission denied",
  EISDIR: "it is a folder",
  ELOOP: "its symbolic links form a loop",
  ENOENT: "no such file or folder",
  ENOSPC: "the disk is full",
  ENOTDIR: "a part of the path is not a folder",
  EROFS: "the file system is read-only",
};

/** Why a call to the operating system failed, in plain words. */
export function reasonOf(error: unknown): string {
  if (!(error instanceof Error)) return String(error);
  return REASONS[(error as NodeJS.ErrnoException).code ?? ""] ?? error.message;
}
