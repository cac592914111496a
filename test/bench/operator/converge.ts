// Waiting StreamDeployments each get a claim, a ConfigMap, a StatefulSet and a status, 16 at a time,
// on an API server with no other controllers. The time runs from the start of the process.
import assert from "node:assert/strict";
import { mkdtempDisposableSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { tools } from "../../rig/control-plane.ts";
import { compare } from "../compare.ts";
import { options } from "../options.ts";
import { editOne, idle, release, sluice, work } from "./operator.ts";
import { childrenIn, sampleOf, usage, withController, withWaiting } from "./workload.ts";

const PEER = "controller-runtime";

/** The peer's command. It applies what Sluice applies to a sample resource. */
async function peer(folder: string) {
  const sample = join(folder, "sample.json");
  await withWaiting(1, (api) =>
    withController(api, 1, sluice, async () => writeFileSync(sample, await sampleOf(api))),
  );
  return [join(await tools("go-program", join(import.meta.dirname, "peer")), "peer"), sample];
}

const contender = (name: string, command: string[], count: number) => () =>
  withWaiting(count, (api) =>
    withController(api, count, command, async (pid, seconds) => {
      await idle(pid);
      const used = usage(pid);
      for (const children of await childrenIn(api))
        assert.equal(children.length, count, `${name} did not make every child`);
      if (name !== PEER) {
        const { writes } = await work();
        console.error(`${name}: ${writes} writes; then ${await editOne(api, () => idle(pid))}`);
      }
      return { seconds, ...used };
    }),
  );

export async function converge(counts: number[]) {
  using folder = mkdtempDisposableSync(join(tmpdir(), "sluice-bench-"));
  const makers = {
    sluice: () => sluice,
    [PEER]: () => peer(folder.path),
    ...(options.release && { release }),
  };
  const commands = [];
  for (const [name, make] of Object.entries(makers)) {
    if (options.only.test(name)) commands.push([name, await make()]);
  }

  const results = [];
  for (const count of counts) {
    const contenders = commands.map(([name, command]) => [name, contender(name, command, count)]);
    const rounds = options.rounds ?? (count > 1000 ? 1 : 3);
    const all = await compare(`${count} resources`, Object.fromEntries(contenders), rounds);
    if (all.sluice) results.push({ count, ...all.sluice });
  }
  for (const result of results.slice(1)) {
    const times = (field: string) => `${(result[field] / results[0][field]).toFixed(1)}×`;
    console.log(
      `\nsluice, ${times("count")} the resources: ${times("seconds")} the time, ${times("mebibytes")} the memory`,
    );
  }
}
