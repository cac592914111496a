import { setFlagsFromString } from "node:v8";

/**
 * Has V8 trade a little speed for a third less memory, which suits a process that mostly waits.
 * Call it before the server loads: a heap that has grown stays large. V8 reads these flags each
 * time it needs them, so they work after its start, unlike those that set sizes.
 */
export function keepFootprintSmall(): void {
  setFlagsFromString("--semi-space-growth-factor=1");
  setFlagsFromString("--heap-growing-percent=30");
  // The optimising compilers, for JavaScript and for undici's parser, take tens of megabytes,
  // and save a process like this one little time.
  setFlagsFromString("--no-maglev");
  setFlagsFromString("--no-turbofan");
  setFlagsFromString("--liftoff-only");
}
