import { join } from "node:path";
import { parseAllDocuments } from "yaml";
import { tools } from "../rig/control-plane.ts";
import { outputOf } from "./command.ts";

/** What the rig's Kustomize builds from a folder, as text. */
export const kustomize = async (folder: string) =>
  outputOf(join(await tools("kustomize"), "kustomize"), ["build", folder]);

export const objectsIn = (text: string) => parseAllDocuments(text).map((one) => one.toJS());
