import { asStored } from "../../../crds/pipeline/state/shapes.ts";
import { evolved } from "../../../crds/pipeline/state/slots.ts";
import { behindRepartitions, isKeyed, type Node } from "../../../topology/index.ts";
import { reviewSteps } from "../../runtime/claims.ts";
import { shapeOf } from "../../runtime/run.ts";
import { refusalOf, type Shape, type StepNote } from "../../state/parts.ts";
import type { State } from "../../state/state.ts";
import { groupTable } from "./commit-id.ts";
import type { Replica } from "./replica.ts";

/**
 * The shapes and notes of the steps in one partition. They travel with its state, for a member that
 * has only the changelog. While a group rolls, two revisions may thus have a partition in turn.
 */
export class PartitionClaims {
  readonly #replica: Replica;
  readonly #partition: string;
  readonly #stored: { shapes: State<Shape>; notes: State<StepNote> };
  readonly #shapes = new Map<string, Shape>();
  readonly #notes: Map<string, StepNote>;

  /** It throws if a step does not fit what is stored under its name. */
  constructor(replica: Replica, partition: number) {
    const { store, topology } = replica;
    const shapes = store.table<Shape>(groupTable(partition, "shapes"));
    const notes = store.table<StepNote>(groupTable(partition, "steps"));
    this.#replica = replica;
    this.#partition = String(partition);
    this.#stored = { shapes, notes };
    const crossed = behindRepartitions(topology);
    for (const node of topology.nodes.filter(({ traits }) => isKeyed(traits))) {
      const { name, id } = node;
      const shape = asStored({ ...shapeOf(replica, node), repartitioned: crossed.has(id) });
      const before = shapes.get(name) ?? shape;
      const refusal = refusalOf({ role: "step", name }, before, shape);
      if (refusal) throw refusal;
      this.#shapes.set(name, evolved(before, shape));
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
    const { shapes, notes } = this.#stored;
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
    const { shapes, notes } = this.#stored;
    const known = steps.filter((name) => shapes.get(name) ?? notes.get(name));
    for (const name of steps) this.#notes.delete(name);
    for (const name of known) for (const table of [shapes, notes]) table.delete(name);
    return known.length > 0;
  }
}
