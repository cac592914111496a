/** What an edit of a pipeline does to the state that the pipeline has stored. */
import {
  behindRepartitions,
  hasState,
  isKeyed,
  type Node,
  nodesOf,
  streamSources,
  topologyOf,
  withRepartitions,
} from "../../../topology/index.ts";
import type { Problem } from "../../../validation/problem.ts";
import type { KafkaSourceSettings } from "../connectors/kafka.ts";
import { outlineOf, type PipelineSpec, replicaProblem } from "../index.ts";
import { keyBefore, keyChange } from "./keys.ts";
import { refusalMessage, type Shape, shapeChanges, shapeOfNode } from "./shapes.ts";
import { aggregatesIn, placesIn, stepChanges } from "./slots.ts";

/** One version of a deployment's pipeline. */
export interface PipelineVersion {
  readonly pipeline: PipelineSpec;
  /** Whether its state folder outlives a pod. */
  readonly persistent: boolean;
}

/** The paths start at the edited pipeline. */
export interface EditEffects {
  /** The changes that the engine will refuse, if the earlier version has processed records. */
  readonly refused: Problem[];
  /** The state that the edited pipeline will not take up. */
  readonly abandoned: Problem[];
  /** The state that it takes up, with results that may surprise. */
  readonly doubtful: Problem[];
}

interface Owner {
  readonly node: Node;
  readonly shape: Shape;
  /** True if its state is in the Kafka group, and not in the state folder. */
  readonly inGroup: boolean;
  /** What a step's records are keyed by. */
  readonly key?: string | undefined;
}

/** The parts of a pipeline that own state, by their ids, and its Kafka group. */
function ownersOf(pipeline: PipelineSpec) {
  const topology = topologyOf(outlineOf(pipeline));
  const shared = replicaProblem(pipeline) === undefined ? streamSources(topology) : [];
  const group = (shared[0]?.settings as KafkaSourceSettings | undefined)?.group;
  const crossed = behindRepartitions(withRepartitions(topology));
  const sources = nodesOf(topology, "source").map((node): Owner => {
    const inGroup = shared.includes(node);
    return { node, inGroup, shape: { ...shapeOfNode(node), ...(inGroup && { shared: true }) } };
  });
  const steps = nodesOf(topology, "step")
    .filter(({ traits }) => hasState(traits))
    .map((node): Owner => {
      const inGroup = group !== undefined && node.traits.tableFrom === undefined;
      const placed = inGroup && isKeyed(node.traits) && { repartitioned: crossed.has(node.id) };
      const shape = { ...shapeOfNode(node), ...placed };
      return { node, inGroup, shape, key: keyBefore(topology, node) };
    });
  return { group, owners: new Map([...sources, ...steps].map((one) => [one.node.id, one])) };
}

/** A source's `${NAME}` may stand for the value that the other version writes out. */
function certainChanges({ shape: before, node }: Owner, { shape: after }: Owner): string[] {
  if (node.role !== "source") return stepChanges(before, after);
  const isKnown = ([key]: [string, unknown]) =>
    !JSON.stringify([before[key], after[key]]).includes("${");
  const known = (shape: Shape) => Object.fromEntries(Object.entries(shape).filter(isKnown));
  return shapeChanges(known(before), known(after));
}

function doubtsOf(before: Owner, { node, shape, key }: Owner): Problem[] {
  const isKnown = ![before.key, key].some((one) => one?.includes("${"));
  const aggregates = node.kind === "aggregate" ? aggregatesIn(shape) : [];
  const places = placesIn(aggregatesIn(before.shape), aggregates);
  const added = aggregates
    .filter((_, at) => places[at] === -1)
    .map(
      ({ name }) =>
        `"${name}" is new, so it stays null for each key that has totals already. To start all totals anew, give the step a new name.`,
    );
  const changed = isKnown ? keyChange(node.name, before.key, key) : undefined;
  return [changed ?? [], added].flat().map((message) => ({ path: node.path, message }));
}

function abandonment(owner: Owner, added: readonly Owner[]): Problem {
  const { node } = owner;
  const { role, name } = node;
  const heir = added.find(
    (one) => one.node.role === role && certainChanges(owner, one).length === 0,
  );
  if (!heir) {
    const stored = role === "source" ? "offsets" : "state";
    return { path: [], message: `abandons the ${stored} of the ${role} "${name}", which is gone` };
  }
  const start = role === "source" ? "reads from its start again" : "starts with empty state";
  return {
    path: heir.node.path,
    message: `${start}. If it is the ${role} that was named "${name}", give it "name: ${name}" to carry on`,
  };
}

const placeOf = (group: string | undefined) =>
  group === undefined ? "the state folder" : `the Kafka group "${group}"`;

/** Used reset ids are kept with the state, so a pipeline whose state moves would do its reset again. */
export function repeatedReset(before: PipelineVersion, after: PipelineVersion, id: string) {
  const [from, to] = [before, after].map(({ pipeline }) => ownersOf(pipeline).group);
  return from === to
    ? undefined
    : `The reset "${id}" was done in ${placeOf(from)}, and would be done again in ${placeOf(to)}. Remove state.reset, or give it a new id.`;
}

/** Compares two versions of a pipeline, as the engine would compare the later with its store. */
export function effectsOfEdit(before: PipelineVersion, after: PipelineVersion): EditEffects {
  const [old, edited] = [ownersOf(before.pipeline), ownersOf(after.pipeline)];
  const added = [...edited.owners.values()].filter(({ node }) => !old.owners.has(node.id));
  const effects: EditEffects = { refused: [], abandoned: [], doubtful: [] };
  const abandon = (message: string) => effects.abandoned.push({ path: [], message });
  const moves = old.group !== edited.group;

  const stored = [...old.owners.values()].filter(({ inGroup }) => inGroup || before.persistent);
  if (!after.persistent && stored.some(({ inGroup }) => !inGroup)) {
    abandon("abandons the state on its volume, since state.enabled is now false");
  }
  if (moves && stored.some(({ inGroup }) => inGroup || old.group === undefined)) {
    abandon(
      `abandons the state in ${placeOf(old.group)}, and starts anew in ${placeOf(edited.group)}`,
    );
  }
  for (const owner of stored) {
    const { role, name, id } = owner.node;
    // A group keeps its offsets by topic, whatever the source is called.
    const reachable = owner.inGroup ? !moves && role === "step" : after.persistent;
    const next = edited.owners.get(id);
    if (!reachable || (role === "step" && next && next.inGroup !== owner.inGroup)) continue;
    const changes = next ? certainChanges(owner, next) : [];
    if (!next) effects.abandoned.push(abandonment(owner, added));
    else if (changes.length > 0) {
      effects.refused.push({ path: next.node.path, message: refusalMessage(role, name, changes) });
    } else effects.doubtful.push(...doubtsOf(owner, next));
  }
  return effects;
}
