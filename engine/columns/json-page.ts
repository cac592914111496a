import { parseJson } from "../../expression/json.ts";
import type { Page } from "./block.ts";
import { viewOf } from "./json-layout.ts";

/** The page of some bytes that a JSON scanner has passed. */
export function jsonPage(bytes: Buffer): Page {
  const decode = (start: number, end: number) => parseJson(bytes.toString("utf8", start, end));
  return { bytes, view: viewOf(bytes), decode };
}
