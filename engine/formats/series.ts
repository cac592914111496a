/** A record is a point of a time series if its value has this field. */
export const MEASUREMENT = "_measurement";

export type Tag = readonly [name: string, value: unknown];

const escaped = (text: unknown) => String(text).replace(/[\\,= ]/g, "\\$&");

/** A key that is the same for all points of one series, and no other: `cpu,host=a`. */
export function seriesKey(measurement: string | undefined, tags: readonly Tag[]): string {
  const pairs = tags.map(([name, value]) => `${escaped(name)}=${escaped(value)}`).sort();
  return (measurement === undefined ? pairs : [escaped(measurement), ...pairs]).join();
}
