import type { Context } from "../context.ts";

/** Makes a function that logs a warning the first time it is called, from whichever partition. */
export function once(): (context: Pick<Context, "log">, message: () => string) => void {
  let done = false;
  return ({ log }, message) => {
    if (!done) log.warn(message());
    done = true;
  };
}
