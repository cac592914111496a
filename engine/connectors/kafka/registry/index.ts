/**
 * Keys and values whose schemas are in a registry with Confluent's API. A message names its schema
 * (`framing.ts`). A source fetches that when it first meets it (`reader.ts`), and a sink settles on one
 * schema as it opens (`writer.ts`). Only pipelines that have a registry load this file.
 */
export { SubjectReader } from "./reader.ts";
export { Subject } from "./subject.ts";
export { subjectWriter } from "./writer.ts";
