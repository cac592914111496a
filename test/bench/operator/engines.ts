// A settled cluster of ready pipelines, whose engines are stand-ins, each on a loopback address.
// An operator starts on it, and is watched for half a minute. The time is from its start until it
// has judged every pipeline, the CPU is that of the half minute, and the memory is its peak.
// The release, which asks no engine, makes the cluster. So Sluice first meets it as an upgrade.
import assert from "node:assert/strict";
import { setTimeout } from "node:timers/promises";
import { StatefulSets } from "../../../operator/kube/kinds.ts";
import { reportOf, runPod, serveEngine } from "../../operator/engines/stand-in.ts";
import type { ControlPlane } from "../../rig/control-plane.ts";
import { compare } from "../compare.ts";
import { options } from "../options.ts";
import { editOne, release, sluice, work } from "./operator.ts";
import { usage, withController, withWaiting } from "./workload.ts";

const WATCHED = 30_000;
const RATE = 1000;

/** Gives each StatefulSet a ready pod, whose engine processes records steadily. */
async function runEngines({ client }: ControlPlane, stack: DisposableStack) {
  const asked = new Map<number, number>();
  const startedAt = Date.now() - 3_600_000;
  const next = (await client.list(StatefulSets)).entries();
  async function kubelet() {
    for (const [index, statefulSet] of next) {
      const server = await serveEngine(
        (_, response) => {
          asked.set(index, (asked.get(index) ?? 0) + 1);
          const now = Date.now();
          const batch = Math.floor((now - startedAt) / 1000);
          const counts = { batch, read: batch * RATE, written: batch * RATE, lag: index };
          const rates = { readRate: RATE, writeRate: RATE };
          response.end(
            JSON.stringify(reportOf({ startedAt, committedAt: now, ...counts, ...rates })),
          );
        },
        `127.1.${Math.floor(index / 250)}.${(index % 250) + 1}`,
      );
      stack.defer(server.close);
      await runPod(client, statefulSet, server);
    }
  }
  await Promise.all(Array.from({ length: 16 }, kubelet));
  return asked;
}

async function until(figure: "running" | "flowing", count: number) {
  const deadline = performance.now() + 120_000 + count * 100;
  while ((await work())[figure] < count) {
    assert(performance.now() < deadline, `not every pipeline is ${figure}`);
    await setTimeout(500);
  }
}

export async function watchEngines(count: number) {
  const released = await release();
  await withWaiting(count, async (api) => {
    using stack = new DisposableStack();
    const run = <T>(command: string[], use: (pid: number) => Promise<T>) =>
      withController(api, count, command, use);
    await run(released, async () => {});
    const asked = await runEngines(api, stack);

    async function measure(name: string, command: string[], figure: "running" | "flowing") {
      await run(command, () => until(figure, count));
      const started = performance.now();
      return run(command, async (pid) => {
        await until(figure, count);
        const seconds = (performance.now() - started) / 1000;
        await setTimeout(2000);
        const [before, { cpuSeconds }] = [await work(), usage(pid)];
        asked.clear();
        await setTimeout(WATCHED);
        const [used, after] = [usage(pid), await work()];
        const reports = asked.values().reduce((sum, times) => sum + times, 0);
        const reconciles = after.reconciles - before.reconciles;
        console.error(
          `${name}: ${reports} reports, ${reconciles} reconciles, ${after.writes} writes`,
        );
        assert.deepEqual([reconciles, after.writes], [0, 0], "a settled cluster must cost no work");
        if (command === sluice) {
          assert.equal(asked.size, count, "every engine must be asked");
          const rolled = (await api.client.list(StatefulSets)).filter(
            (one) => one.metadata.generation > 1,
          );
          assert.equal(rolled.length, 0, "the upgrade must change no workload");
          console.error(`${name}: then ${await editOne(api, () => setTimeout(3000))}`);
        }
        return { seconds, mebibytes: used.mebibytes, cpuSeconds: used.cpuSeconds - cpuSeconds };
      });
    }

    const before = options.only.test("release") && (await measure("release", released, "running"));
    const now = await measure("sluice", sluice, "flowing");
    const results = { sluice: () => now, ...(before && { release: () => before }) };
    await compare(`${count} engines, watched for ${WATCHED / 1000} s`, results, 1);
  });
}
