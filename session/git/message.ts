const MOST_NAMED = 10;

/** `a, b, c`, or the first few and how many more there are. */
export function listed(names: string[]): string {
  const shown = names.slice(0, MOST_NAMED).map((name) => name.replace(/\p{Cc}/gu, "?"));
  const more = names.length - shown.length;
  return shown.join(", ") + (more > 0 ? ` and ${more} more` : "");
}

export const commitMessage = (files: string[]) => `[AutoCommit] Updated ${listed(files)}`;
