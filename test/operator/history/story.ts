// A namespace whose gate, deployments and history are plain values.
import { EMPTY_RECORD, judge } from "../../../filters/index.ts";
import { recordContents } from "../../../filters/record-format.ts";
import { append } from "../../../operator/history/append.ts";
import { changesSince } from "../../../operator/history/changes/index.ts";
import { NOTHING_SEEN, readEntries, readSeen } from "../../../operator/history/format.ts";
import { sentenceOf } from "../../../operator/history/words.ts";
import { chartOf, filterOf } from "../../filters/environment.ts";

/** Each step takes a minute. The history goes through its stored form every time. */
export function story(contents?: object) {
  let minute = 0;
  let record = EMPTY_RECORD;
  let told = contents ? readEntries(contents).length : 0;
  const present = { stored: undefined, judged: undefined, deployments: [] };
  const time = () => new Date(Date.UTC(2026, 0, 1, 0, minute)).toISOString();
  const stamp = (uid: string) => ({ uid, resourceVersion: String(++minute) });
  const changes = (other = {}) =>
    changesSince(contents ? readSeen(contents) : NOTHING_SEEN, {
      ...present,
      ...other,
      now: time(),
      imageOf: (_, revision) => `app:${revision}`,
    });
  const entries = () => (contents ? readEntries(contents) : []);
  return {
    present,
    changes,
    entries,
    time,
    contents: () => contents,

    /** A turn of the gate. `more` goes to the judge. */
    gate(chart: object, rules?: object, more = {}) {
      const metadata = stamp("record");
      const sources = { chart: chartOf(chart), filters: rules ? [filterOf(rules)] : [], ...more };
      const judgement = judge({ ...sources, record, now: new Date(time()) });
      ({ record } = judgement);
      present.judged = { time: time(), filters: judgement.filters };
      present.stored = { metadata, ...recordContents(record) };
      return this;
    },

    /** Gives the deployment `rooms` this status. Revision N has the image `app:N`. */
    status(
      phase: string,
      running: number | undefined,
      revision: number,
      healthy?: number,
      more = {},
    ) {
      const metadata = { name: "rooms", ...stamp("rooms") };
      const proof = healthy && { healthyRevision: `${healthy}`, healthyImage: `app:${healthy}` };
      const status = {
        phase,
        readyReplicas: running ? 1 : 0,
        image: running && `app:${running}`,
        rollout: { revision: `${revision}`, ...proof, ...more },
      };
      present.deployments = [{ metadata, spec: { service: "app" }, status }];
      return this;
    },

    /** Records what has happened, and gives the new entries in words, without fingerprints. */
    news(): string[] {
      const found = changes();
      if (found) ({ contents } = append(contents, found, true));
      if (changes()) throw new Error("the history has not settled");
      const fresh = entries().slice(told);
      told += fresh.length;
      return fresh.map((entry) =>
        sentenceOf(entry).replace(/ \([0-9a-f]{12}\)|, [0-9a-f]{12}/g, ""),
      );
    },
  };
}
