import { asStored } from "../../../crds/pipeline/state/shapes.ts";
import { evolved } from "../../../crds/pipeline/state/slots.ts";
import { behindRepartitions, isKeyed, type Node } from "../../../topology/index.ts";
import { TopicMismatch } from "../../errors.ts";
import { reviewSteps } from "../../runtime/claims.ts";
import { shapeOf } from "../../runtime/run.ts";
import { refusalOf, type Shape, type StepNote } from "../../state/parts.ts";
import type { State } from "../../state/state.ts";
import { groupTable } from "./commit-id.ts";
import { directTopics, type Layout } from "./layout.ts";
import type { Replica } from "./replica.ts";

/**
 * The shapes and notes of the steps in one partition. They travel with its state, for a member that
 * has only the changelog. While a group rolls, two revisions may thus have a partition in turn.
 */
export class PartitionClaims {
  readonly #replica: Replica;
  readonly #partition: string;
  readonly #stored: { shapes: State<Shape>; notes: State<StepNote>; widths: State<number> };
  /** For each step without a repartition before it: how many partitions its keys are spread over. */
  readonly #widths = new Map<string, number>();
  readonly #shapes = new Map<string, Shape>();
  readonly #notes: Map<string, StepNote>;

  /** It throws if a step does not fit what is stored under its name. */
  constructor(replica: Replica, layout: Layout, partition: number) {
    const { store, topology } = replica;
    const shapes = store.table<Shape>(groupTable(partition, "shapes"));
    const notes = store.table<StepNote>(groupTable(partition, "steps"));
    const widths = store.table<number>(groupTable(partition, "widths"));
    this.#replica = replica;
    this.#partition = String(partition);
    this.#stored = { shapes, notes, widths };
    const crossed = behindRepartitions(topology);
    for (const node of topology.nodes.filter(({ traits }) => isKeyed(traits))) {
      const { name, id } = node;
      const shape = asStored({ ...shapeOf(replica, node), repartitioned: crossed.has(id) });
      const before = shapes.get(name) ?? shape;
      const refusal = refusalOf({ role: "step", name }, before, shape);
      if (refusal) throw refusal;
      this.#shapes.set(name, evolved(before, shape));
      const [topic] = directTopics(replica.group, topology, node);
      if (topic === undefined) continue;
      const width = layout.sources.get(topic) ?? 0;
      const stored = shapes.get(name) ? (widths.get(name) ?? impliedWidth(layout, width)) : width;
      if (stored !== width) throw keysMoved(topic, name, stored, width);
      this.#widths.set(name, width);
    }
    this.#notes = reviewSteps(replica, {
      steps: store.parts.stepsIn(this.#partition),
      shapeOf: (name) => this.#shapes.get(name),
      noteOf: (name) => notes.get(name),
    });
  }

  shapeOf({ name }: Node): Shape {
    return this.#shapes.get(name) ?? {};
  }

  /** Call it for the partition's first commit. */
  store(): void {
    const { shapes, notes, widths } = this.#stored;
    for (const [name, width] of this.#widths) widths.set(name, width);
    for (const [name, shape] of this.#shapes) shapes.set(name, shape);
    for (const [name, note] of this.#notes) notes.set(name, asStored({ ...note }));
  }

  /** Deletes up to `limit` entries of those steps, and at last what is known of them. False if there is nothing. */
  prune(steps: readonly string[], limit: number): boolean {
    const { store } = this.#replica;
    const partition = this.#partition;
    const found = store.parts.tablesIn(partition).find(({ name }) => steps.includes(name));
    if (found) {
      const table = store.table({ role: "step", partition, ...found });
      for (const [key] of Iterator.from(table.entries()).take(limit)) table.delete(key);
      return true;
    }
    const { shapes, notes, widths } = this.#stored;
    const known = steps.filter((name) => shapes.get(name) ?? notes.get(name));
    for (const name of steps) this.#notes.delete(name);
    for (const name of known) for (const table of [shapes, notes, widths]) table.delete(name);
    return known.length > 0;
  }
}

/**
 * The first release stored no widths, and had as many tasks as its widest topic had partitions. So a
 * topic that has fewer can be as it was only beside one that has enough.
 */
function impliedWidth({ count, sources }: Layout, width: number): number {
  return width < count && Math.max(...sources.values()) >= count ? width : count;
}

function keysMoved(topic: string, step: string, before: number, now: number): TopicMismatch {
  return new TopicMismatch(
    `the topic "${topic}" has ${now} partitions, and had ${before} when the step "${step}" stored its state: keys have moved away from that state. Set state.reset, or give the source a new group, to build it anew. Put the step "keyBy: key" before it then, and further partitions will do no harm.`,
  );
}
