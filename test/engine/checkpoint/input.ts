// A scenario's input: sequences that are each in order, and the writing of them.
import { appendFileSync, mkdirSync } from "node:fs";
import { join } from "node:path";
import { type MemoryKafka, partitionOf } from "../../support/memory-kafka/index.ts";
import { type Random, seeded } from "../../support/random.ts";
import type { Plain } from "./plain.ts";
import type { Scenario } from "./scenario.ts";

const START = Date.UTC(2026, 0, 5);
const RECORDS = 150;
const PAGES = ["home", "cart", "help"];
/** Most records are the first user's. */
const USERS = [0, 0, 0, 0, 0, 0, 1, 1, 2, 3, 4, 5].map((number) => `user-${number}`);
/** Every window of the ordinary records has ended by this time. Only closing records come later. */
export const CLOSING_TIME = START + 600_000;

/** One partition of a topic, or the files of a folder. */
export interface Sequence {
  source: number;
  partition: number;
  records: Plain[];
  /** How many of them are written before its topic grows. */
  early?: number;
}

const sourceName = (index: number) => `in-${index}`;

export function drawInput(scenario: Scenario) {
  const { seed, sources, partitions, partitionsAtFirst, scattered, disorder, job } = scenario;
  let inUse = partitionsAtFirst;
  const random = seeded(`input ${seed}`);
  const sequences = sources.map((kind, source) =>
    Array.from({ length: kind === "file" ? 1 : partitions }, (_, partition): Sequence => {
      return { source, partition, records: [] };
    }),
  );
  function add(source: number, user: string, page: string, time: number, n: number, at?: number) {
    const own = sequences[source];
    const count = inUse ?? own.length;
    const { records } =
      own[at ?? (scattered ? random.int(0, count - 1) : partitionOf(user, count))];
    records.push({ key: user, timestamp: time, value: { user, page, time, n } });
  }

  // Two users fall silent, one for a while and one for good.
  const isSilent = (user: string, index: number) =>
    (user === "user-1" && index > 30 && index < 110) || (user === "user-3" && index > 50);
  for (let index = 0, time = START; index < RECORDS; index++) {
    if (inUse && index === RECORDS / 2) {
      inUse = undefined;
      for (const sequence of sequences.flat()) sequence.early = sequence.records.length;
    }
    time += random.chance(0.03) ? 2500 : random.pick([1, 20, 50, 100, 100 - (time % 100)]);
    const user = random.pick(USERS.filter((one) => !isSilent(one, index)));
    const source = random.chance(0.4) ? 0 : random.int(0, sources.length - 1);
    add(source, user, random.pick(PAGES), time - random.int(0, disorder), random.int(1, 99));
  }

  // A Service closes its windows only on later records, of every key and in every sequence.
  let time = CLOSING_TIME;
  for (let wave = 0; wave < (job ? 0 : 3); wave++) {
    time += 60_000;
    for (const { source, partition } of sequences.flat()) {
      const belongs = (user) => partitionOf(user, sequences[source].length) === partition;
      const guests = Array.from({ length: 100 }, (_, number) => `guest-${number}`);
      for (const user of new Set(USERS.filter(belongs)))
        add(source, user, PAGES[0], time++, 99, partition);
      for (const page of PAGES) add(source, guests.find(belongs), page, time++, 99, partition);
    }
  }
  return sequences.flat();
}

/** Makes the topics and folders, and gives the `sources` of a manifest for a client's addresses. */
export function prepareSources(scenario: Scenario, kafka: MemoryKafka, folder: string) {
  const { sources, partitions, partitionsAtFirst = partitions, mode, scattered } = scenario;
  for (const [index, kind] of sources.entries()) {
    if (kind === "file") mkdirSync(join(folder, sourceName(index)));
    else kafka.addTopic(sourceName(index), partitionsAtFirst);
  }
  const shared = { ...(mode === "group" && { group: "g" }), ...(scattered && { key: "user" }) };
  return (brokers: string[]) =>
    sources.map((kind, index) => {
      const name = sourceName(index);
      const file = {
        path: join(folder, name),
        key: "user",
        timestamp: "time",
        pollInterval: "20ms",
      };
      if (kind === "file") return { name, file };
      return { name, kafka: { brokers, topic: name, timestamp: "time", ...shared } };
    });
}

/** Writes what comes before the topics grow, and gives what comes after. */
export function writeEarly(scenario: Scenario, input: Sequence[], kafka: MemoryKafka) {
  const parts = (slice: (sequence: Sequence) => Plain[]) =>
    input.map((sequence) => ({ ...sequence, records: slice(sequence) }));
  const early = parts(({ records, early }) => records.slice(0, early));
  Array.from(write(scenario, early, kafka, ""));
  return parts(({ records, early }) => records.slice(early));
}

export function growTopics({ sources, partitions }: Scenario, kafka: MemoryKafka): void {
  for (const index of sources.keys()) kafka.grow(sourceName(index), partitions);
}

/** Writes a little at each step. The sequences advance at different speeds. */
export function* write(scenario: Scenario, input: Sequence[], kafka: MemoryKafka, folder: string) {
  const random = seeded(`writes ${scenario.seed}`);
  let writers = input.flatMap((sequence) => {
    const writer =
      scenario.sources[sequence.source] === "file"
        ? writeFiles(sequence, folder, random)
        : writePartition(sequence, scenario, kafka, random);
    return Array(random.pick([1, 1, 6])).fill(writer);
  });
  while (writers.length > 0) {
    const writer = random.pick(writers);
    if (writer.next().done) writers = writers.filter((other) => other !== writer);
    else yield;
  }
}

function* chunksOf(records: Plain[], random: Random) {
  for (const left = [...records]; left.length > 0;)
    yield left.splice(0, random.pick([1, 4, 12, 30]));
}

function* writeFiles({ source, records }: Sequence, folder: string, random: Random) {
  let file = 1;
  for (const chunk of chunksOf(records, random)) {
    const lines = chunk.map(({ value }) => `${JSON.stringify(value)}\n`);
    appendFileSync(join(folder, sourceName(source), `part-${file}.jsonl`), lines.join(""));
    if (random.chance(0.4)) file++;
    yield;
  }
}

/** Some batches wait behind an open transaction, whose records are far ahead if it will abort. */
function* writePartition(
  sequence: Sequence,
  { scattered }: Scenario,
  kafka: MemoryKafka,
  random: Random,
) {
  const place = [sourceName(sequence.source), sequence.partition] as const;
  for (const chunk of chunksOf(sequence.records, random)) {
    const messages = chunk.map(({ key, value }) => ({ key: scattered ? "other" : key, value }));
    const way = random.pick(["plain", "plain", "plain", "commit", "abort"] as const);
    const [{ key, value }] = messages;
    const wrong = [{ key, value: { ...value, time: CLOSING_TIME } }];
    const end = way !== "plain" && kafka.begin(...place, way === "commit" ? messages : wrong);
    if (way !== "commit") kafka.write(...place, messages);
    yield;
    if (end) end(way);
  }
}
