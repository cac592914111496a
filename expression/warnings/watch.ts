/**
 * Warnings about expressions come at two times. What the compiler can see goes to `Scope.warn`, and
 * `sluice validate` shows it. What only records can show is a suspicion: the expression counts the
 * records that support it, until one record clears it for good. The engine asks the watch for the
 * suspicions that are due after each batch, so a record costs one test of a flag.
 */
import { AsyncLocalStorage } from "node:async_hooks";
import { placed, type Place } from "../syntax.ts";

/** How much it takes to warn while more records may come: so many records, or so long a time. */
const PATIENCE = {
  certain: { records: 1, milliseconds: 0 },
  likely: { records: 1000, milliseconds: 10_000 },
  possible: { records: 100_000, milliseconds: 600_000 },
};

interface Evidence {
  readonly strength: keyof typeof PATIENCE;
  /** The warning, given words such as "in 3 tries". It never holds a record's values. */
  readonly message: (tries: string) => string;
}

export interface Suspicion {
  /** It was cleared or reported, and needs no more looking at. */
  closed: boolean;
  count: number;
  evidence: Evidence | undefined;
}

/** Gives the suspicion about a subject. The parts of one expression share it. */
export type Suspect = (place: Place, subject: string) => Suspicion;

/** Where a run stands: a Job's input will end, and a Service's will not. */
export type Stage = "job" | "service" | "stopped" | "finished";

interface Entry {
  readonly label: string;
  readonly place: Place;
  readonly suspicion: Suspicion;
  /** When the watch first saw evidence for it. */
  since?: number;
}

function isDue({ strength }: Evidence, count: number, age: number, stage: Stage): boolean {
  if (stage === "finished" || strength === "certain") return true;
  if (stage === "stopped" && strength === "likely") return true;
  const { records, milliseconds } = PATIENCE[strength];
  return stage !== "job" && (count >= records || age >= milliseconds);
}

const building = new AsyncLocalStorage<(entry: Omit<Entry, "label">) => void>();

/** The suspicions about the expressions of one pipeline. */
export class Watch {
  #entries: Entry[] = [];

  /** Watches each expression that `build` compiles. Their warnings start with `label`. */
  over<Built>(label: string, build: () => Built): Built {
    return building.run((entry) => this.#entries.push({ ...entry, label }), build);
  }

  /** The warnings that are due. Each is given once. */
  due(stage: Stage, now = performance.now()): string[] {
    this.#entries = this.#entries.filter(({ suspicion }) => !suspicion.closed);
    return this.#entries.flatMap((entry) => {
      const { evidence, count } = entry.suspicion;
      if (!evidence || !isDue(evidence, count, now - (entry.since ??= now), stage)) return [];
      entry.suspicion.closed = true;
      const tries = count === 1 ? "in 1 try" : `in ${count.toLocaleString("en-US")} tries`;
      return `${entry.label}: ${placed(entry.place, evidence.message(tries))}`;
    });
  }
}

/** For one expression that is about to be compiled. Outside a watch, its suspicions start closed. */
export function suspecting(watched: boolean): Suspect {
  const add = watched ? building.getStore() : undefined;
  const known = new Map<string, Suspicion>();
  return (place, subject) => {
    let suspicion = known.get(subject);
    if (!suspicion) {
      known.set(subject, (suspicion = { closed: !add, count: 0, evidence: undefined }));
      add?.({ place, suspicion });
    }
    return suspicion;
  };
}
