import { stepNames, type StreamOutline } from "../../topology/index.ts";
import { PipelineError } from "../errors.ts";
import type { Pipeline, PipelineSettings } from "../pipeline.ts";
import type { Sink } from "../sink.ts";
import type { Source } from "../source.ts";
import type { Step } from "../step.ts";
import type { Sources } from "./batches.ts";

/** One call that made a stream. Streams that share a link share its work. */
export interface Link {
  /** The sources that it adds to the pipeline. */
  readonly sources?: Sources;
  /** The links, and the names of the sources, that are merged into it. */
  readonly from: readonly (Link | string)[];
  readonly step?: Step;
  /** The right side of a join of two streams. */
  readonly with?: Link;
}

/** A stream, and the sinks that it ends in. */
export interface End {
  readonly link: Link;
  readonly sinks: Readonly<Record<string, Sink<never>>>;
}

/** An own property, so that it stays with a copy of a pipeline. */
const ENDS = Symbol("the streams that a pipeline was made from");

const isLink = (from: Link | string | undefined) => typeof from === "object";

/** All links that lead to the ends, each after those that it reads, and the left side first. */
function linksOf(ends: readonly End[]): Link[] {
  const found = new Set<Link>();
  const visit = (link: Link) => {
    if (found.has(link)) return;
    [...link.from, link.with].filter(isLink).forEach(visit);
    found.add(link);
  };
  for (const { link } of ends) visit(link);
  return [...found];
}

/** Puts parts together by name. One name cannot stand for two. */
function byName<Part>(role: string, groups: readonly Readonly<Record<string, Part>>[]) {
  const parts = new Map<string, Part>();
  for (const [name, part] of groups.flatMap((group) => Object.entries(group))) {
    if (parts.has(name) && parts.get(name) !== part) {
      throw new PipelineError(
        `Another ${role} is named "${name}": give this one a name of its own.`,
      );
    }
    parts.set(name, part);
  }
  return Object.fromEntries(parts);
}

/** The sources of a stream. It throws if two have one name. */
export function sourcesOf(link: Link): Record<string, Source> {
  return byName(
    "source",
    linksOf([{ link, sinks: {} }]).map(({ sources = {} }) => sources),
  );
}

/**
 * The pipeline that ends in these sinks. Steps are numbered over all its streams, in the order of the
 * ends, so a branch that is added last changes no default name.
 */
export function pipelineOf(ends: readonly End[], settings: PipelineSettings): Pipeline {
  const links = linksOf(ends);
  const sources = byName(
    "source",
    links.map((link) => link.sources ?? {}),
  );
  const steps = links.flatMap(({ step }) => step ?? []);
  const base = { ...settings, [ENDS]: ends, sources };
  const [first, ...others] = ends;
  const isLine = links.every((link, at) => !link.with && (at === 0 || link.from.length === 1));
  if (first && others.length === 0 && isLine) return { ...base, steps, sinks: first.sinks };

  const names = stepNames(steps);
  const nameOf = (from: Link | string) => (isLink(from) ? `#${links.indexOf(from)}` : from);
  let place = 0;
  const streams = links.map((link): StreamOutline<Step> => {
    const { step } = link;
    const settings = link.with
      ? { ...(step?.settings as object), with: nameOf(link.with) }
      : step?.settings;
    return {
      name: nameOf(link),
      from: link.from.map(nameOf),
      steps: step ? [{ ...step, settings, name: names[place++] }] : [],
    };
  });
  const routes = new Map<string, { from: string[] }>();
  for (const { link, sinks } of ends) {
    for (const name of Object.keys(sinks))
      routes.set(name, { from: [...(routes.get(name)?.from ?? []), nameOf(link)] });
  }
  const sinks = byName(
    "sink",
    ends.map((end) => end.sinks),
  ) as Pipeline["sinks"];
  return { ...base, steps: [], streams, routes, sinks };
}

/**
 * One pipeline that does the work of several. What they have in common is done once, and all their
 * sinks commit together. `settings` replace theirs.
 */
export function combine(pipelines: readonly Pipeline[], settings: PipelineSettings = {}): Pipeline {
  const ends = pipelines.flatMap((pipeline: Pipeline & { [ENDS]?: readonly End[] }) => {
    const own = pipeline[ENDS];
    if (own) return own;
    throw new PipelineError("combine takes pipelines: end each stream with .to({ name: sink }).");
  });
  const shared = <Name extends keyof PipelineSettings>(name: Name) => {
    const given = new Set(
      pipelines.map((pipeline) => pipeline[name]).filter((one) => one !== undefined),
    );
    if (settings[name] !== undefined || given.size <= 1) return settings[name] ?? [...given][0];
    throw new PipelineError(`The pipelines differ in their ${name}: give combine one for all.`);
  };
  return pipelineOf(ends, {
    batch: shared("batch"),
    onError: shared("onError"),
    deadLetter: shared("deadLetter"),
  });
}
