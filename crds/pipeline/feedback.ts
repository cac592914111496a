import { posix } from "node:path";
import type { Problem } from "../../validation/problem.ts";
import type { PipelineSpec } from "./index.ts";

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
export function* feedbackProblems({ sources, sinks, deadLetter }: PipelineSpec): Iterable<Problem> {
  const outputs = [
    ...sinks.map(({ file }, index) => ({ file, path: ["sinks", index] })),
    { file: deadLetter?.file, path: ["deadLetter"] },
  ];
  for (const { file: sink, path } of outputs) {
    if (!sink) continue;
    const { format = "jsonl" } = sink;
    const reader = sources.find(
      ({ file }) =>
        file &&
        file.pattern === undefined &&
        (file.format ?? format) === format &&
        reaches(file.path, sink.path),
    );
    if (!reader?.file) continue;
    yield {
      path: [...path, "file", "path"],
      message: `is within "${reader.file.path}", so the pipeline would read its own output: write somewhere else, or give the source a pattern`,
    };
  }
}
