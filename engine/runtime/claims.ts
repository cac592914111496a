/** How the steps of a run take up what is stored under their names, and what the log says of it. */
import { keyBefore, keyChange } from "../../crds/pipeline/state/keys.ts";
import { editsOf, type Slot, slotsIn } from "../../crds/pipeline/state/slots.ts";
import { hasState, type Node, nodesOf } from "../../topology/index.ts";
import type { Shape, StepNote } from "../state/parts.ts";
import type { Store } from "../state/store.ts";
import { type Run, shapeOf, stepOf } from "./run.ts";

/** What is stored of the steps in one partition. */
export interface Holdings {
  /** The names of those that have entries. */
  readonly steps: readonly string[];
  shapeOf(step: string): Shape | undefined;
  noteOf(step: string): StepNote | undefined;
}

export const statefulSteps = ({ topology }: Run) =>
  nodesOf(topology, "step").filter(({ traits }) => hasState(traits));

/** What each run has said. A group meets the same things in many partitions, and again later. */
const said = new WeakMap<Store, Set<string>>();

function sayOnce({ store, scope }: Run, level: "info" | "warn", topic: string, message?: string) {
  const topics = said.getOrInsertComputed(store, () => new Set());
  if (message === undefined || topics.has(topic)) return;
  topics.add(topic);
  scope.log[level](message);
}

/** Checks that each stateful step fits what is stored under its name. */
export function checkSteps(run: Run): void {
  for (const node of statefulSteps(run))
    run.store.claim({ role: "step", name: node.name }, shapeOf(run, node));
}

/** As {@link checkSteps}, for a run that then takes the state up. A group reviews it by partition. */
export function claimSteps(run: Run, inGroup: boolean): void {
  const { parts } = run.store;
  const steps = statefulSteps(run);
  checkSteps(run);
  parts.pipeline = { ...(inGroup && parts.pipeline), steps: steps.map(({ name }) => name) };
  if (inGroup) return;
  const notes = reviewSteps(run, {
    steps: parts.stepsIn(""),
    shapeOf: (name) => parts.shapeOf({ role: "step", name }),
    noteOf: (name) => parts.noteOf(name),
  });
  for (const [name, note] of notes) parts.setNote(name, note);
}

/** Logs what an edit means for the stored state. It gives the notes to store with the next commit. */
export function reviewSteps(run: Run, holdings: Holdings): Map<string, StepNote> {
  const notes = new Map<string, StepNote>();
  for (const node of statefulSteps(run)) {
    const slots = slotsIn(holdings.shapeOf(node.name) ?? {});
    const note = {
      key: keyBefore(run.topology, node),
      details: stepOf(run, node).aggregateDetails,
      edits: editsOf(slots) || undefined,
    };
    notes.set(node.name, note);
    if (!holdings.steps.includes(node.name)) continue;
    const before = holdings.noteOf(node.name) ?? {};
    sayOnce(run, "warn", `key ${node.name}`, keyChange(node.name, before.key, note.key));
    sayOnce(run, "warn", `unused ${node.name}`, takingUp(node, before));
    if (note.edits !== before.edits) sayOnce(run, "info", `edit ${node.name}`, added(node, slots));
  }
  for (const name of holdings.steps.filter((one) => !notes.has(one))) {
    notes.set(name, { unusedSince: Date.now(), ...holdings.noteOf(name) });
    const message = `state is stored for a step named "${name}", and the pipeline has no such step. If that step has moved or was renamed, give it "name: ${name}" to carry on with its state. Otherwise, "sluice state prune" removes the state.`;
    sayOnce(run, "warn", `unclaimed ${name}`, message);
  }
  return notes;
}

function takingUp({ name }: Node, { unusedSince }: StepNote): string | undefined {
  if (unusedSince === undefined) return undefined;
  return `the step "${name}" takes up state that has lain unused since ${new Date(unusedSince).toISOString()}. That state lacks all records from then until now, so what the step holds is incomplete, and may repeat what another step has given. To start with empty state, give the step a new name.`;
}

function added({ name, kind }: Node, slots: readonly Slot[]): string | undefined {
  const edit = editsOf(slots);
  const names = slots
    .filter((slot) => slot.added === edit)
    .map((slot) => `"${kind === "downsample" ? slot.fn : slot.name}"`);
  if (names.length === 0) return undefined;
  const where =
    kind === "aggregate" ? "for each key that has totals" : "in each window that is open";
  return `step "${name}": ${names.join(", ")} ${names.length > 1 ? "are" : "is"} new, and so null ${where} now`;
}
