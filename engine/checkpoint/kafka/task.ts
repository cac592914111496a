import { createHash, randomBytes } from "node:crypto";
import type { Cursor } from "../../kafka/cursor.ts";
import type { Offset } from "../../kafka/offsets.ts";
import type { Row } from "../../record.ts";
import { Chain } from "../../runtime/chain.ts";
import type { RunScope } from "../../runtime/scope.ts";
import { refusalOf, type Shape } from "../../state/parts.ts";
import { Arrivals } from "./arrivals.ts";
import { Journal } from "./changelog.ts";
import { Departures, type Post } from "./departures.ts";
import { type Room, SourceIntake, type Turn } from "./intake.ts";
import { type Layout, repartitionTopic } from "./layout.ts";
import { notesTable, type Progress, writeNote } from "./progress.ts";
import type { Replica } from "./replica.ts";
import { isKeyed } from "./stages.ts";
import { Station } from "./station.ts";

export interface TaskSetup {
  readonly replica: Replica;
  readonly layout: Layout;
  readonly epoch: number;
  readonly partition: number;
  /** At its starting place in each topic that has this partition. */
  readonly cursors: readonly Cursor[];
  /** True if the group lacks an offset for one of them. */
  readonly uncommitted: boolean;
  /** What it closes with. */
  readonly scope: RunScope;
}

const pad = (number: number, width: number) => String(number).padStart(width, "0");

/** The whole pipeline at work on one partition, whose state is restored. */
export class Task {
  readonly partition: number;
  readonly cursors: readonly Cursor[];
  readonly journal = new Journal();
  readonly sources: SourceIntake;
  readonly stations: Station[] = [];
  readonly #setup: TaskSetup;
  #sequence: number;
  /** True until its first batch, which a former owner may have begun. */
  fresh = true;

  private constructor(setup: TaskSetup) {
    const { replica, partition, cursors } = setup;
    this.partition = partition;
    this.cursors = cursors;
    this.#setup = setup;
    replica.store.mirror(String(partition), this.journal.record);
    this.#sequence = this.#notes<Progress>("progress").get("")?.sequence ?? 0;
    const read = replica.sources.flatMap((source) => {
      const cursor = cursors.find(({ topic }) => topic === source.options.topic);
      return cursor ? [[source, cursor] as const] : [];
    });
    // The store holds nothing of a partition that the changelog does not.
    const eventTimes = setup.layout.changelog
      ? this.#notes<number>("eventTimes")
      : new Map<string, number>();
    this.sources = new SourceIntake(read, eventTimes, replica.idleTimeout);
  }

  static async open(setup: TaskSetup): Promise<Task> {
    const { replica, layout, epoch, partition, cursors, scope } = setup;
    const { group, stages, store, caller } = replica;
    const task = new Task(setup);
    task.#checkShapes();
    const arrivals = stages.slice(1).map(({ gate = "", steps }) => {
      const cursor = cursors.find(
        ({ topic }) => topic === repartitionTopic(group.name, gate),
      ) as Cursor;
      const intake = new Arrivals({
        cursor,
        stored: task.#notes("heard"),
        senders: layout.count,
        epoch,
        caller,
      });
      return { intake, departures: new Departures(cursor, intake.heard, steps[0]?.step.groupKey) };
    });
    for (const [index, { steps }] of stages.entries()) {
      const chain = await Chain.open(steps, store, String(partition), scope);
      const intake = arrivals[index - 1]?.intake ?? task.sources;
      const departures = arrivals[index]?.departures;
      task.stations.push(
        new Station({ replica, epoch, intake, chain, departures, delays: chain.mayHold }),
      );
    }
    return task;
  }

  /** `reading` is false once the run has read as many records as it may. */
  hasWork(clock: number, reading: boolean): boolean {
    if (this.fresh && this.#setup.uncommitted) return true;
    return this.stations.some(
      (station, index) => (station.hasInput && (reading || index > 0)) || station.hasWork(clock),
    );
  }

  /**
   * Runs a batch, with the room that each stage is given. Its id differs from that of any batch
   * which is cut differently, whoever runs it.
   */
  async run(
    turn: Turn,
    roomFor: (stage: number) => Room,
    post: Post,
  ): Promise<{ rows: readonly Row[]; id: string }> {
    const { replica } = this.#setup;
    const positions = () => this.cursors.map(({ position }) => position);
    const before = positions();
    let rows: readonly Row[] = [];
    for (const [index, station] of this.stations.entries()) {
      if (!station.hasInput && !station.hasWork(turn.clock)) continue;
      rows = await station.run(turn, roomFor(index), post);
    }
    const offset = before.reduce((sum, position) => sum + position, 0);
    const cut = createHash("sha256").update(JSON.stringify([before, positions(), rows.length]));
    const place = [pad(this.partition, 4), pad(offset, 15), pad(this.#sequence, 10)];
    return { rows, id: [replica.group.name, ...place, cut.digest("hex").slice(0, 8)].join("-") };
  }

  /** Ends a batch: notes its progress in the state, and returns the offsets to commit with that. */
  seal(): Offset[] {
    const { replica, layout } = this.#setup;
    if (this.fresh)
      for (const [name, shape] of this.#shapes()) this.#notes("shapes").set(name, shape);
    this.fresh = false;
    const seal = layout.changelog && {
      sequence: ++this.#sequence,
      nonce: randomBytes(6).toString("hex"),
    };
    if (seal) {
      const offsets = new Map(this.cursors.map(({ topic, position }) => [topic, position]));
      this.#notes<Progress>("progress").set("", { ...seal, count: layout.count, offsets });
    }
    return this.cursors.map(({ topic, partition, position }) => {
      const first = replica.sources.find(({ options }) => options.topic === topic)?.first;
      return { topic, partition, offset: position, metadata: writeNote({ ...seal, first }) };
    });
  }

  /** The settings that state is made under travel with it, for a member that has only the changelog. */
  #shapes(): [string, Shape][] {
    return this.#setup.replica.stages.flatMap(({ gate, steps }) =>
      steps.filter(isKeyed).map(({ name, step }): [string, Shape] => {
        const shape = { kind: step.kind, ...step.stateShape, repartitioned: gate !== undefined };
        return [name, JSON.parse(JSON.stringify(shape)) as Shape];
      }),
    );
  }

  #checkShapes(): void {
    for (const [name, shape] of this.#shapes()) {
      const refusal = refusalOf(
        { role: "step", name },
        this.#notes<Shape>("shapes").get(name) ?? shape,
        shape,
      );
      if (refusal) throw refusal;
    }
  }

  #notes<Value>(table: string) {
    return this.#setup.replica.store.table<Value>(notesTable(this.partition, table));
  }
}
