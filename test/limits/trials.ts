import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { job } from "../support/manifests.ts";
import { scratch } from "../support/scratch.ts";
import { SLUICE } from "../support/sluice.ts";
import { CAP, capped } from "./cap.ts";
import type { Trial } from "./table.ts";

const linesOf = (text: string, start: string) =>
  text
    .split("\n")
    .filter((line) => line.startsWith(start))
    .join("\n");

const SOMETHING = "{apiVersion: v1, kind: Secret, metadata: {name: something}}";

/** `sluice validate`. An input is a file's text, or a manifest, which gets a namespace of its own. */
export const validate: Trial = {
  within: /^$/,
  async run(inputs) {
    const files = inputs.map((input, index) => {
      const metadata = { ...input.metadata, namespace: `n${index}` };
      const text = typeof input === "string" ? input : JSON.stringify({ ...input, metadata });
      return [`${index}.yaml`, text];
    });
    const folder = scratch({ ...Object.fromEntries(files), "something.yaml": SOMETHING });
    const { code, stderr } = await capped([SLUICE, "validate", "-f", "."], folder);
    const errors = stderr.replace(/^.*: warning: .*/gm, "");
    const said = files.map(([name]) => linesOf(errors, `${name}:`));
    expect(code, stderr.slice(0, 1000)).toBe(said.some(Boolean) ? 2 : 0);
    return said;
  },
};

/** A Job of the given parts, which by default makes one record and writes it to `out`. */
export const pipeline = (parts = {}) =>
  job("limit", {
    pipeline: {
      sources: [{ generator: { count: 1 } }],
      sinks: [{ file: { path: "out" } }],
      ...parts,
    },
  });

/**
 * `sluice run`. An input is the parts of a {@link pipeline}, and its `files`. What is said ends with
 * the number of files in `out`, which is that of the batches with results.
 */
export const runUnder = (cap: typeof CAP): Trial => ({
  within: /finished: .* in, [1-9]/,
  async run(inputs) {
    const entries = inputs.flatMap(({ files = {}, ...parts }, index) => {
      const manifest = JSON.stringify({ ...pipeline(parts), metadata: { name: `j${index}` } });
      const all = Object.entries({ ...files, "job.yaml": manifest });
      return all.map(([name, content]) => [`${index}/${name}`, content]);
    });
    const folder = scratch(Object.fromEntries(entries));
    const manifests = inputs.flatMap((_, index) => ["-f", `${index}/job.yaml`]);
    const { code, stderr } = await capped([SLUICE, "run", ...manifests], folder, cap);
    expect(code, stderr.slice(0, 1000)).toBe(/^j\d+: +failed/m.test(stderr) ? 1 : 0);
    return inputs.map((_, index) => {
      const out = join(folder, `${index}/out`);
      const batches = existsSync(out) ? readdirSync(out).length : 0;
      return `${linesOf(stderr, `j${index}:`)}\nbatches: ${batches}`;
    });
  },
});

export const run = runUnder(CAP);

/** For a command that takes one input at a time. */
export const oneByOne = (within: Trial["within"], each: (input) => Promise<string>): Trial => ({
  within,
  async run(inputs) {
    const said = [];
    for (const input of inputs) said.push(await each(input));
    return said;
  },
});
