// Which releases the filter has ever let through, worked out with none of Sluice's code.

export interface Filter {
  /** Versions 1.x.0 pass while x is below this. */
  ceiling: number;
  /** A suffix that does not pass. */
  banned: string;
  /** A filter with a mistake lets nothing pass. */
  broken: boolean;
}

/** Every release has a tag of its own, so one that was never allowed is known by its tag. */
export const tagOf = (minor: number, suffix?: string) =>
  `1.${minor}.0${suffix ? `-${suffix}` : ""}`;

export const filterText = ({ ceiling, banned, broken }: Filter) =>
  JSON.stringify({
    "*": [
      { type: broken ? "versionBellow" : "versionBelow", key: "version", value: `1.${ceiling}.0` },
      { type: "excludeKeyword", key: "imagetag", value: [banned] },
    ],
  });

const allows = ({ ceiling, banned, broken }: Filter, tag: string) =>
  !broken && Number(tag.split(".")[1]) < ceiling && !tag.endsWith(`-${banned}`);

/** What is on offer and what the filter says, from a time on. */
export interface Moment {
  time: number;
  offers: string[];
  filter: Filter;
}

/** Each tag that was offered, and when a filter first allowed it while it was: Infinity if never. */
export function allowedSince(history: Moment[]) {
  const since = new Map<string, number>();
  for (const { time, offers, filter } of history) {
    for (const tag of offers) {
      since.set(tag, Math.min(since.get(tag) ?? Infinity, allows(filter, tag) ? time : Infinity));
    }
  }
  return since;
}
