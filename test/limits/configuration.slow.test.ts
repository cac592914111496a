import { startManager } from "../support/config-manager.ts";
import { CAP, expectWithin, nodeOptions } from "./cap.ts";
import { nested, tryTable } from "./table.ts";

const create = (content: string, target_key = "b") => {
  const start = `{"metadata":${JSON.stringify({ type: "a", target_key })},"replace":true,"content":`;
  return ["POST", "/configurations", `${start}${content}}`];
};

const FRAME = create("")[2].length;

tryTable(
  "The configuration manager",
  {
    within: /^20[01] /,
    async run(requests) {
      const manager = await startManager({ env: { NODE_OPTIONS: nodeOptions(CAP) } });
      const said = [];
      for (const request of requests) {
        const { status, message } = await manager.call(...request);
        said.push(`${status} ${message}`);
      }
      expectWithin(CAP, await manager.stop());
      return said;
    },
  },
  {
    "a request's JSON": {
      make: (size) => create(`[${"{},".repeat(size / 3 - 100)}1]`.padEnd(size - FRAME)),
      past: "413 body: is larger than # MiB",
      far: 4,
    },
    "what it holds beside its content": {
      make: (size) => create("1").with(2, create("1")[2].padEnd(size)),
      past: "has over # KiB beside its content",
    },
    "its nesting": { make: (depth) => create(nested(depth - 1)), past: "deeper than # levels" },
    "characters in a type, a target or a category": {
      make: (length) => create("1", "x".repeat(length)),
      past: /^400 metadata.target_key: .*255/,
    },
    "results of a search, or events, in one answer": ["/configurations/search", "/events"].map(
      (path) => ({ make: (limit) => ["GET", `${path}?limit=${limit}`], past: "at most #" }),
    ),
  },
);
