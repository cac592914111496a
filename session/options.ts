/** The flags of `sluice session run`. */
export interface Options {
  repository: string;
  branch: string;
  /** The folder to work in, from the root of the repository. */
  path: string;
  home: string;
  port: number;
  autoCommit: boolean;
  /** In milliseconds. */
  commitDelay: number;
  editor: boolean;
  /** The subject of the tokens, and the author of commits if Git has none. */
  owner: string;
  /** The key of the tokens. Without it, the session listens on loopback and prints a link. */
  keyFile?: string;
  /** A folder with the keys of the Secret for Git, each as a file. */
  gitCredentials?: string;
  /** A folder in which every file holds a secret. */
  secrets?: string;
  /** The first layer of the set-up. */
  imageLayer: string;
}

/** Keeps a session from starting. The message is complete for the user. */
export class SessionError extends Error {
  override name = "SessionError";
}

export const messageOf = (error: unknown): string =>
  error instanceof Error ? error.message : String(error);
