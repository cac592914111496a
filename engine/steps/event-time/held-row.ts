import { NO_HEADERS, positionOf, Row } from "../../record.ts";

/** A row as state can hold it. Fields that have their usual value are left out. */
export interface HeldRow
  extends
    Pick<Row, "key" | "value" | "timestamp">,
    Partial<Pick<Row, "nanos" | "headers" | "roles" | "ahead">> {
  origin?: [source: string, position: string];
}

export function toHeld(row: Row): HeldRow {
  const { key, value, timestamp, nanos, headers, roles, ahead, origin } = row;
  const held: HeldRow = { key, value, timestamp };
  if (nanos !== 0) held.nanos = nanos;
  if (headers !== NO_HEADERS) held.headers = headers;
  if (roles) held.roles = roles;
  if (ahead) held.ahead = ahead;
  if (origin) held.origin = [origin.source, positionOf(row)];
  return held;
}

export function fromHeld({ key, value, timestamp, origin, ...rest }: HeldRow): Row {
  const row = Object.assign(new Row(key, value, timestamp), rest);
  if (origin) row.origin = { source: origin[0], records: [], position: () => origin[1] };
  return row;
}
