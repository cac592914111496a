import { formatProblem, type Path } from "../../../validation/problem.ts";
import { API_VERSION, checkSpec, KIND } from "../../../crds/stream-deployment/index.ts";
import type { Imported } from "../output.ts";
import { type Config, configSchema } from "./config.ts";
import { specOf } from "./job.ts";
import { namer } from "./names.ts";
import { noteLeftOver, type Note } from "./notes.ts";
import { serversOf } from "./servers.ts";

interface Conversion {
  readonly manifests: Imported["manifests"];
  readonly notes: Note[];
  /** The Secrets that they need, each with the key `token`. */
  readonly secrets: Set<string>;
}

function invalid(spec: object, path: Path): Note[] {
  const checked = checkSpec(JSON.parse(JSON.stringify(spec)));
  return (checked.ok ? [] : checked.problems).map((problem) => ({
    kind: "mistake",
    path,
    message: `gives a StreamDeployment that is not valid: ${formatProblem(problem)}`,
  }));
}

function manifestOf(name: string, spec: object, comments: string[]) {
  return { object: { apiVersion: API_VERSION, kind: KIND, metadata: { name }, spec }, comments };
}

export function convert(config: Config): Conversion {
  const notes: Note[] = [];
  noteLeftOver(config, configSchema.shape, [], notes);
  const servers = serversOf(config, notes);
  const nameOf = namer("downsample");
  const isSound = (some: Note[]) => some.every(({ kind }) => kind !== "mistake");
  // A bad server would spoil each job that uses it, and is a mistake only once.
  const soundServers = isSound(notes);
  const secrets = new Set<string>();
  const manifests = Object.entries(config.downsamples).map(([key, job]) => {
    const path = ["downsamples", key];
    const own: Note[] = [];
    const spec = specOf(job, path, servers, own);
    const gaps = own.filter(({ kind }) => kind === "gap").map(formatProblem);
    for (const note of own) notes.push(note);
    if (soundServers && isSound(own)) for (const note of invalid(spec, path)) notes.push(note);
    for (const { valueFrom } of spec.env ?? []) secrets.add(valueFrom.secretKeyRef.name);
    const title = job.name ? [job.name] : [];
    if (gaps.length === 0) return manifestOf(nameOf(key), spec, title);
    const comments = [...title, "Stopped until you have dealt with these:", ...gaps];
    return manifestOf(nameOf(key), { desiredStatus: "Stopped", ...spec }, comments);
  });
  return { manifests, notes, secrets };
}
