// The engines of one scenario, and what happens to them while they run.
import { cpSync, mkdtempSync } from "node:fs";
import { join } from "node:path";
import { pipelineSchema } from "../../../crds/pipeline/index.ts";
import { Engine } from "../../../engine/index.ts";
import { buildPipeline } from "../../../engine/manifest/build.ts";
import type { MemoryKafka } from "../../support/memory-kafka/index.ts";
import { seeded } from "../../support/random.ts";
import type { Scenario } from "./scenario.ts";

/**
 * The requests at which a replica is disturbed, and whether Kafka has acted on them by then. After
 * `endTxn`, Kafka has committed and the store has not. Without a group, each leaves an intent.
 */
const MOMENTS = [
  ["fetch", true],
  ["produce", false],
  ["produce", true],
  ["endTxn", false],
  ["endTxn", true],
  ["endTxn", true],
] as const;
const ALONE = ["crash", "crash", "restart"] as const;
const IN_A_GROUP = [...ALONE, "lose the disk", "scale down", "scale up"] as const;

function drawDisturbances({ seed, mode }: Scenario) {
  const random = seeded(`disturbances ${seed}`);
  return Array.from({ length: random.int(1, 4) }, () => {
    const [request, handled] = random.pick(MOMENTS);
    const kind = random.pick(mode === "group" ? IN_A_GROUP : ALONE);
    return { kind, request, handled, skip: random.int(0, 3) };
  });
}

interface Replica {
  name: string;
  stateDir: string;
  job: boolean;
  engine?: Engine;
  link?: Awaited<ReturnType<MemoryKafka["connect"]>>;
  /** True once it was crashed or told to stop. */
  ended?: boolean;
  crashed?: boolean;
}

export class Replicas {
  /** What the engines logged and what was done to them, in order. */
  readonly log: string[] = [];
  readonly failures: unknown[] = [];
  readonly #all: Replica[] = [];
  readonly #work = new Set<Promise<unknown>>();
  readonly #kafka: MemoryKafka;
  readonly #folder: string;
  readonly #specFor: (brokers: string[]) => object;
  #disturbances: ReturnType<typeof drawDisturbances>;
  #stopping = false;

  constructor(scenario: Scenario, kafka: MemoryKafka, folder: string, specFor) {
    this.#kafka = kafka;
    this.#folder = folder;
    this.#specFor = specFor;
    this.#disturbances = drawDisturbances(scenario);
    for (let count = 0; count < scenario.replicas; count++) this.#add(scenario.job);
  }

  /** True while an engine runs or is about to. */
  get busy(): boolean {
    return this.#work.size > 0;
  }

  /** The sum over all engines, past and present. */
  counted(kind: "read" | "late"): number {
    const counts = this.#all.flatMap(({ engine }) =>
      Object.values(engine?.status.records[kind] ?? {}),
    );
    return counts.reduce((sum, count) => sum + count, 0);
  }

  /** Stops all engines, and ends the disturbances. */
  async stop(): Promise<void> {
    this.#disturbances = [];
    this.#stopping = true;
    await Promise.all(this.#all.map(({ engine }) => engine?.stop()));
    while (this.busy) await Promise.all(this.#work);
    this.#stopping = false;
  }

  /** Runs one Job on the newest state folder. */
  startJob(): void {
    const { name, stateDir } = this.#all.at(-1);
    this.#start({ name, stateDir, job: true });
  }

  #add(job: boolean): void {
    this.#start({ name: `replica-${this.#all.length}`, stateDir: this.#newFolder(), job });
  }

  #start(replica: Replica): void {
    this.#all.push(replica);
    this.#track(this.#run(replica));
  }

  async #run(replica: Replica): Promise<void> {
    const { name, stateDir, job } = replica;
    replica.link = await this.#kafka.connect((request, _, handled) => {
      const [next] = this.#disturbances;
      if (replica.ended || next?.request !== request || next.handled !== handled) return;
      if (next.skip-- > 0) return;
      this.#disturbances.shift();
      this.log.push(`${name}: ${next.kind}, ${handled ? "after" : "before"} ${request}`);
      this.#disturb(replica, next.kind);
    });
    const spec = pipelineSchema.parse(this.#specFor(replica.link.brokers));
    const pipeline = await buildPipeline(spec, { baseDir: this.#folder, stdout: process.stdout });
    const note = (line: string) => void (replica.crashed || this.log.push(`${name}: ${line}`));
    const log = { info: note, warn: note };
    replica.engine = new Engine(pipeline, { stateDir, job, member: name, log });
    if (!this.#stopping)
      await replica.engine.run().catch((error) => replica.crashed || Promise.reject(error));
    if (!replica.ended) this.#expire(name);
  }

  #disturb(replica: Replica, kind: (typeof IN_A_GROUP)[number]): void {
    const { name, job, engine, link } = replica;
    if (kind === "scale up") return this.#add(job);
    replica.ended = true;
    if (kind === "restart") {
      const { stateDir } = replica;
      return this.#track(engine.stop().then(() => this.#start({ name, stateDir, job })));
    }
    // A kill leaves the folder as it is at this instant. What the engine does from here on reaches
    // neither that copy nor Kafka.
    const stateDir = this.#newFolder();
    if (kind === "crash") cpSync(replica.stateDir, stateDir, { recursive: true });
    replica.crashed = true;
    link.cut();
    this.#track(engine.stop());
    if (kind !== "scale down") return this.#start({ name, stateDir, job });
    this.#expire(name);
    if (this.#all.every(({ ended }) => ended)) this.#add(job);
  }

  #expire(name: string): void {
    for (const replica of this.#all) if (replica.name === name) replica.link?.expire();
  }

  #track(work: Promise<unknown>): void {
    const tracked = work
      .catch((error: unknown) => this.failures.push(error))
      .finally(() => this.#work.delete(tracked));
    this.#work.add(tracked);
  }

  #newFolder(): string {
    return mkdtempSync(join(this.#folder, "state-"));
  }
}
