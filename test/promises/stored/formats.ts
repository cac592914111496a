import { globSync } from "node:fs";
import { join } from "node:path";
import { REVISION_FORMAT } from "../../../cli/run/state-folder.ts";
import { FORMAT_VERSION as CONFIGURATIONS_FORMAT } from "../../../configuration/store/database.ts";
import { FORMAT } from "../../../engine/checkpoint/kafka/changelog.ts";
import { SNAPSHOT_FORMAT } from "../../../engine/snapshots/format.ts";
import { FORMAT_VERSION as STORE_FORMAT } from "../../../engine/state/database.ts";
import { FORMAT_VERSION as RECORD_FORMAT } from "../../../filters/record-format.ts";
import { FORMAT_VERSION as HISTORY_FORMAT } from "../../../operator/history/format.ts";
import { STATE_FORMAT as SESSION_FORMAT } from "../../../session/home.ts";

export const FIXTURES = join(import.meta.dirname, "../fixtures");

/** The version of each format that this release writes. Its fixtures are in `FORMAT-VERSION/`. */
export const FORMATS = {
  store: STORE_FORMAT,
  snapshot: SNAPSHOT_FORMAT,
  revision: REVISION_FORMAT,
  topics: FORMAT,
  accepted: RECORD_FORMAT,
  history: HISTORY_FORMAT,
  session: SESSION_FORMAT,
  configurations: CONFIGURATIONS_FORMAT,
};

/** The paths inside {@link FIXTURES} that match. */
export const fixtures = (pattern: string) => globSync(pattern, { cwd: FIXTURES }).sort();

/** The version that a fixture's path claims. */
export const versionOf = (path: string) => Number(/^\w+-(\d+)/.exec(path)[1]);
