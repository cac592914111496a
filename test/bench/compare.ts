import { cpus, loadavg } from "node:os";

export interface Measurement {
  seconds: number;
  /** Peak resident memory, where it was measured. */
  mebibytes?: number;
  /** Processor time of all threads, where it was measured. */
  cpuSeconds?: number;
}

const median = (values: number[]) => values.toSorted((a, b) => a - b)[values.length >> 1];

/**
 * Runs the contenders in turn, round after round, so that a change in the machine's load hits them
 * all. Prints each one's medians, and the ratio of the first contender's to them.
 */
export async function compare(
  title: string,
  contenders: Record<string, () => Measurement | Promise<Measurement>>,
  rounds = 3,
): Promise<Record<string, Required<Measurement>>> {
  const runs = new Map(Object.keys(contenders).map((name) => [name, [] as Measurement[]]));
  for (let round = 0; round < rounds; round++) {
    for (const [name, run] of Object.entries(contenders)) runs.get(name).push(await run());
  }
  const medians = [...runs].map(([name, all]) => ({
    name,
    seconds: median(all.map((one) => one.seconds)),
    mebibytes: median(all.map((one) => one.mebibytes ?? NaN)),
    cpuSeconds: median(all.map((one) => one.cpuSeconds ?? NaN)),
  }));

  const machine = `${cpus().length} × ${cpus()[0].model}, load ${loadavg()[0].toFixed(1)}`;
  console.log(`\n${title} (median of ${rounds}; ${machine})`);
  const [first] = medians;
  const width = Math.max(...medians.map(({ name }) => name.length));
  for (const one of medians) {
    const figure = (field: keyof Measurement, digits: number, unit: string) =>
      Number.isNaN(one[field])
        ? ""
        : `${one[field].toFixed(digits).padStart(9)} ${unit} ` +
          (one === first ? "" : `(first: ${(first[field] / one[field]).toFixed(2)}×)`).padEnd(16);
    const figures =
      figure("seconds", 3, "s") +
      figure("mebibytes", 0, "MiB") +
      figure("cpuSeconds", 2, "s of CPU");
    console.log(`  ${one.name.padEnd(width)}${figures}`.trimEnd());
  }
  return Object.fromEntries(medians.map(({ name, ...figures }) => [name, figures]));
}
