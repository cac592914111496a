import type { Request, Response } from "express";
import type { ContentStore } from "../content/index.ts";
import { Refusal } from "../refusal.ts";
import type { Store } from "../store/index.ts";
import { contentUrlOf, entityTagOf, noConfiguration, type Version } from "../versions.ts";
import type { StatusView, VersionView } from "../views.ts";
import type { Access } from "./access.ts";

/** What the routes work with. */
export interface Context {
  store: Store;
  contents: ContentStore;
  access: Access;
  /** The base of each `contentUrl`, without a slash at its end. */
  publicUrl: string;
  /** A quantity, such as 2Gi. */
  maxUploadSize: string;
  kafkaStatus: () => StatusView["kafka"];
}

/** The version that a request's path names, or else the configuration's latest. */
export function versionAt({ store }: Context, { params }: Request): Version {
  const { id, version: number } = params as { id: string; version?: string };
  const latest = store.catalog.latest(id);
  if (!latest) throw noConfiguration();
  if (number === undefined) return latest;
  if (!/^\d{1,15}$/.test(number)) throw new Refusal(400, "must be a whole number", "version");
  const version = store.catalog.version(id, Number(number));
  if (version) return version;
  throw new Refusal(404, `there is no such version: the latest is ${latest.version}`, "version");
}

export function viewOf({ publicUrl }: Context, version: Version): VersionView {
  const { id, content, ...metadata } = version;
  return { id, metadata, contentUrl: contentUrlOf(publicUrl, id, metadata.version) };
}

/** It bypasses `response.json`, which would answer 304 for a version that has since got content. */
export function answerVersion(context: Context, response: Response, version: Version): void {
  response.set("etag", entityTagOf(version)).type("json");
  response.end(JSON.stringify({ data: viewOf(context, version) }));
}
