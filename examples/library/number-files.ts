// A source of your own: files of numbers, read in order of creation, into a batch function that
// fails now and then. A failed batch is replayed, so each file is summed exactly once.
import { readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { forEachBatch, type Source } from "sluice-operator/engine";

const [folder = "numbers", stateDir = ".sluice/number-files"] = process.argv.slice(2);

/** A file's place in the order. Names settle ties. */
type Offset = { created: number; name: string };
const compare = (a: Offset, b: Offset) => a.created - b.created || a.name.localeCompare(b.name);

const numberFiles: Source<number, Offset> = {
  replayable: true,
  read({ after, to }) {
    // A replay names its file. Otherwise the batch is the oldest file that is not done.
    const file =
      to ??
      readdirSync(folder)
        .map((name) => ({ name, created: statSync(join(folder, name)).birthtimeMs }))
        .sort(compare)
        .find((candidate) => !after || compare(candidate, after) > 0);
    if (!file) return undefined;
    const numbers = readFileSync(join(folder, file.name), "utf8").match(/\S+/g) ?? [];
    return { records: numbers.map((text) => ({ key: file.name, value: Number(text) })), to: file };
  },
};

let calls = 0;
const engine = forEachBatch(
  { files: numberFiles },
  ({ files }, batch) => {
    if (++calls % 3 === 0) throw new Error("bad luck");
    const sum = files.reduce((total, { value }) => total + value, 0);
    console.log(`batch ${batch.number}: ${files[0]?.key} sums to ${sum}`);
  },
  { stateDir, job: true },
);

for (let attempt = 1; engine.status.phase !== "finished"; attempt++) {
  await engine.run().catch((error: Error) => {
    if (attempt === 10) throw error;
    console.error(error.message);
  });
}
