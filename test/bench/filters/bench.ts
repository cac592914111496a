// How judging compares with parsing the same YAML, and how it grows with the number of services.
//
//   npm run bench -- filters [--records SERVICES] [--rounds N] [--release]
import assert from "node:assert/strict";
import { join } from "node:path";
import { parse } from "yaml";
import { readChart } from "../../../filters/chart.ts";
import { readFilters } from "../../../filters/filter.ts";
import { EMPTY_RECORD, judge } from "../../../filters/index.ts";
import { judgeParsed } from "../../../filters/judge.ts";
import { readYaml } from "../../../filters/yaml.ts";
import { buildRelease } from "../../promises/release/build.ts";
import { compare } from "../compare.ts";
import { options } from "../options.ts";

const SERVICES = options.records ?? 1000;
/** In one large mapping, the library's check for repeated keys would flatter us. */
const SERVICES_PER_KEY = 100;

/** Ten rules, most of them the service's own, so that few are compiled once for all. */
const rulesOf = (n: number) => `service-${n}:
  - {type: versionBelow, key: version, value: "2.${n}.0"}
  - {type: versionAtLeast, key: version, value: "0.${n}"}
  - {type: semverRange, key: version, value: "^1.0.${n}"}
  - {type: highestMinorVersion, key: version, value: "1.${n + 4}"}
  - {type: dateBefore, key: imagetag, value: "${2026 + (n % 900)}0101"}
  - {type: includeKeyword, key: imagetag, value: [stable, lts-${n}]}
  - {type: excludeKeyword, key: imagetag, value: [beta, test-${n}]}
  - {type: regex, key: image, value: "/service-${n}:"}
  - {type: noDowngrade}
  - {type: clusterCompatible, key: version}
`;

function workload(services: number) {
  const [chart, filter]: Record<string, string>[] = [{}, {}];
  for (let n = 0; n < services; n++) {
    const channel = n % 10 === 0 ? "beta" : "stable";
    chart[`service-${n}`] = `registry.example.com/service-${n}:1.4.${n}-${channel}-20251130`;
    const key = `rules-${Math.floor(n / SERVICES_PER_KEY)}.yaml`;
    filter[key] = (filter[key] ?? "") + rulesOf(n);
  }
  const environment = {
    chart: { metadata: { name: "containerversions" }, data: chart },
    filters: [{ metadata: { name: "release-filter" }, data: filter }],
    record: EMPTY_RECORD,
    now: new Date(),
    clusterVersion: "v1.31.4",
  };
  const trees = new Map(Object.values(filter).map((text) => [text, readYaml(text)]));
  const verify = ({ rejectedServices, errors }) =>
    assert.deepEqual(
      [Object.keys(rejectedServices).length, errors],
      [Math.ceil(services / 10), []],
    );
  return {
    /** Reads the chart, compiles the rules, tests them and makes the next record. */
    judge: () =>
      verify(
        judgeParsed(
          readChart(environment.chart),
          readFilters(environment.filters, (text) => trees.get(text)),
          environment,
        ),
      ),
    parse: () => Object.values(filter).forEach((text) => parse(text)),
    both: (judgeWith = judge) => verify(judgeWith(environment)),
  };
}

/** The work never waits, so processor time measures it, whatever else the machine is doing. */
const timed = (work: () => void) => () => {
  const started = process.cpuUsage();
  work();
  const { user, system } = process.cpuUsage(started);
  return { seconds: (user + system) / 1e6 };
};

const [small, large] = [workload(SERVICES), workload(SERVICES * 10)];
const released =
  options.release && (await import(join(await buildRelease(), "../../dist/filters/index.js")));
await compare(
  `${SERVICES} services of 10 rules each`,
  {
    "judging, given parsed YAML": timed(small.judge),
    "parsing the filters with yaml": timed(small.parse),
    "judge(), parsing included": timed(small.both),
    ...(released && { "the release's judge()": timed(() => small.both(released.judge)) }),
  },
  options.rounds ?? 7,
);
for (const [part, title] of [
  ["judge", "Judging, given parsed YAML"],
  ["both", "judge(), parsing included"],
]) {
  await compare(
    title,
    {
      [`${SERVICES * 10} services`]: timed(large[part]),
      [`${SERVICES} services`]: timed(small[part]),
    },
    options.rounds,
  );
}
