import { posix } from "node:path";
import type { Problem } from "../validation/problem.ts";
import type { Node, Topology } from "./graph.ts";

interface FileSettings {
  readonly path: string;
  readonly format?: string;
  readonly pattern?: string;
}

const fileOf = ({ settings }: Node) => settings as FileSettings;

/** Whether a source at `folder` would come to `path`. It passes over hidden folders. */
function reaches(folder: string, path: string): boolean {
  const partsOf = (text: string) =>
    posix
      .normalize(text)
      .split("/")
      .filter((part, index) => part !== "." && (part !== "" || index === 0));
  const [outer, inner] = [partsOf(folder), partsOf(path)];
  const below = inner.slice(outer.length);
  const visible = below.every((part) => /^[^.$]/.test(part) && !part.endsWith(":"));
  return visible && outer.every((part, index) => part === inner[index]);
}

/** The file sinks whose output a source of the same pipeline would read, round and round. */
export function* feedbackProblems({ nodes }: Topology): Iterable<Problem> {
  const files = nodes.filter(({ kind }) => kind === "file");
  const sources = files.filter(({ role }) => role === "source").map(fileOf);
  for (const sink of files.filter(({ role }) => role !== "source")) {
    const { path, format = "jsonl" } = fileOf(sink);
    const reader = sources.find(
      (source) =>
        source.pattern === undefined &&
        (source.format ?? format) === format &&
        reaches(source.path, path),
    );
    if (!reader) continue;
    yield {
      path: [...sink.path, "file", "path"],
      message: `is within "${reader.path}", so the pipeline would read its own output: write somewhere else, or give the source a pattern`,
    };
  }
}
