import { onTestFinished } from "vitest";
import { pipelineSchema } from "../../../../crds/pipeline/index.ts";
import { buildPipeline } from "../../../../engine/manifest/build.ts";
import { Engine } from "../../../../engine/engine.ts";
import { kafka, unique } from "../../../support/kafka.ts";
import { scratch } from "../../../support/scratch.ts";

/** A topic in, a topic out and a group, with a way to run members in this process. */
export async function newGroup(steps: object[], { partitions = 2, source = {} } = {}) {
  const { brokers } = kafka;
  const group = unique("group");
  const [input, output] = [
    await kafka.topic("in", { partitions }),
    await kafka.topic("out", { partitions: 1 }),
  ];
  const spec = {
    sources: [{ kafka: { brokers, topic: input, group, timestamp: "time", ...source } }],
    steps,
    sinks: [{ kafka: { brokers, topic: output } }],
  };

  async function member({ stateDir = scratch(), job = false, name = undefined, ...changes } = {}) {
    const messages: string[] = [];
    const note = (message) => void messages.push(message);
    const environment = { baseDir: stateDir, stdout: process.stdout };
    const pipeline = await buildPipeline(
      pipelineSchema.parse({ ...spec, ...changes }),
      environment,
    );
    const engine = new Engine(pipeline, {
      stateDir,
      job,
      member: name,
      log: { info: note, warn: note },
    });
    onTestFinished(() => engine.stop());
    /** The generations that it has worked in, each with its partitions. */
    const terms = () =>
      messages.flatMap((line) => /has (.+ in generation \d+)/.exec(line)?.[1] ?? []);
    return { engine, messages, terms, stateDir };
  }

  return {
    group,
    input,
    output,
    changelog: `${group}-changelog`,
    spec,
    member,
    /** Runs a Job to its end. */
    async job(options = {}) {
      const one = await member({ job: true, ...options });
      await one.engine.run();
      return one;
    },
    /** Starts a Service. */
    async service(options = {}) {
      const one = await member(options);
      one.engine.start();
      return one;
    },
  };
}
