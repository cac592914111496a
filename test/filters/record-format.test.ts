import { expect, test } from "vitest";
import { formatRecord, parseRecord, readRecord, UnreadableRecord } from "../../filters/index.ts";
import { recordContents } from "../../filters/record-format.ts";
import { below, HOUR, judged, later } from "./environment.ts";

// Clusters hold this text. Every later release must read it, so never change it to suit the code.
const FORMAT_1 = `{"formatVersion": 1, "services": {
  "app": {"accepted":{"release":{"image":"a:2"},"at":"2026-03-04T12:00:00Z"},"history":[{"name":"a:1","at":"2026-03-04T12:00:00Z"}],"waiting":{"name":"a:3","fingerprint":"iaOq6Y0tTdval8in5lkYqa","since":"2026-03-04T12:00:00Z","verdict":"rejected","cause":"versionBelow","reason":"version \\"3\\" is not below 3","rule":{"type":"versionBelow","key":"version","value":"3"}},"repository":"docker.io/library/a"},
  "gone": {"accepted":{"release":{"channel":"lts","image":"b:1"},"at":"2026-03-04T12:00:00Z"},"withdrawn":true}
}, "deployments": {
  "rooms": {"accepted":{"release":{"image":"c:1"},"at":"2026-03-04T12:00:00Z"}}
}}
`;

test("format 1 is written as it always was, but for added fields", () => {
  const deployments = [{ metadata: { name: "rooms" }, spec: { image: "c:1" } }];
  let { record } = judged({ app: "a:1", gone: "{image: b:1, channel: lts}" });
  for (const app of ["a:2", "a:3"])
    ({ record } = judged({ app }, { app: [below("3")] }, { record, deployments }));
  const added = /,"filters":\[.*?\]|,"filter":".*?"|,"release":\{.*?\}/g;
  expect(formatRecord(record).replace(added, "")).toBe(FORMAT_1);
});

test("format 1 is read, and a wait goes on from it", () => {
  const record = parseRecord(FORMAT_1);
  expect(formatRecord(record)).toBe(FORMAT_1);
  const rules = "app: [{type: minimumAge, value: 2h}]";
  expect(judged({ app: "a:3" }, rules, { record, now: later(HOUR) }).wakeAt).toEqual(
    later(2 * HOUR),
  );
});

test.each([
  ["{", "is not JSON"],
  ["null", "no formatVersion"],
  ['{"formatVersion": 2}', "format version 2"],
  ['{"formatVersion": 1}', "no services"],
  [FORMAT_1.replace('"c:1"', "1"), 'at "rooms" in deployments'],
  [FORMAT_1.replace('"since":"2026', '"since":"x'), 'at "app" in services'],
])("a damaged or later record (%#) is refused", (text, problem) => {
  expect(() => parseRecord(text)).toThrow(UnreadableRecord);
  expect(() => parseRecord(text)).toThrow(problem);
});

test("a record that outgrows a ConfigMap is compressed", () => {
  const entry = parseRecord(FORMAT_1).services.get("app");
  const record = {
    services: new Map(Array.from({ length: 4000 }, (_, n) => [`s${n}`, entry])),
    deployments: new Map(),
  };
  const contents = recordContents(record);
  expect(Object.keys(contents)).toEqual(["binaryData"]);
  expect(readRecord(contents).services).toEqual(record.services);
});
