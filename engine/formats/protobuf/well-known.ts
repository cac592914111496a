/** The messages that stand for one value, which a pipeline gets in place of their fields. */
import { type Fields, isMap, isNumeric } from "../../../expression/values.ts";
import { decimalOf, decimalText, rescale, writeSigned } from "../decimal.ts";
import { checkedIsoOf, nanosOf } from "../time/nanos.ts";

export interface WellKnown {
  /** What it takes, in words. */
  readonly expected: string;
  fromFields(fields: Fields): unknown;
  /** Undefined if the message cannot hold the value. */
  toFields(value: unknown): Fields | undefined;
}

const SECOND = 10n ** 9n;

const totalNanos = ({ seconds, nanos }: Fields) =>
  BigInt(seconds as number) * SECOND + BigInt(nanos as number);

const timestamp: WellKnown = {
  expected: "a time, such as 2024-05-01T12:00:00Z",
  fromFields: (fields) => checkedIsoOf(totalNanos(fields)),
  toFields(value) {
    const total = nanosOf(value);
    if (total === undefined) return undefined;
    const nanos = ((total % SECOND) + SECOND) % SECOND;
    return { seconds: (total - nanos) / SECOND, nanos };
  },
};

const duration: WellKnown = {
  expected: "a duration in seconds, such as 1.5s",
  fromFields: (fields) => decimalText(writeSigned(totalNanos(fields)), 9).replace(/\.?0*$/, "s"),
  toFields(value) {
    const seconds =
      typeof value === "string" && value.endsWith("s") && decimalOf(value.slice(0, -1));
    const total = seconds ? rescale(seconds, 9) : undefined;
    return total === undefined ? undefined : { seconds: total / SECOND, nanos: total % SECOND };
  },
};

const decimal: WellKnown = {
  expected: "a decimal",
  fromFields: ({ value, scale }) => decimalText(value as Uint8Array, scale as number),
  toFields(value) {
    const given = decimalOf(value);
    return given && { value: writeSigned(given.unscaled), scale: given.scale };
  },
};

/** Any JSON value. The names are those that protobufjs has for the fields. */
const json: WellKnown = {
  expected: "a JSON value",
  fromFields: (kinds) =>
    kinds.numberValue ??
    kinds.stringValue ??
    kinds.boolValue ??
    kinds.structValue ??
    kinds.listValue,
  toFields(value) {
    if (value == null) return { nullValue: 0 };
    // It has only doubles, which would round a long id.
    if (typeof value === "bigint" && BigInt(Number(value)) !== value) return undefined;
    if (isNumeric(value)) return { numberValue: value };
    if (typeof value === "string") return { stringValue: value };
    if (typeof value === "boolean") return { boolValue: value };
    if (Array.isArray(value)) return { listValue: value };
    return isMap(value) ? { structValue: value } : undefined;
  },
};

function wrapper(field: string): WellKnown {
  return {
    expected: "a value",
    fromFields: (fields) => fields[field],
    toFields: (value) => (value == null ? undefined : { [field]: value }),
  };
}

const WRAPPED = [
  "Double",
  "Float",
  "Int64",
  "UInt64",
  "Int32",
  "UInt32",
  "Bool",
  "String",
  "Bytes",
];

export const WELL_KNOWN = new Map([
  ["google.protobuf.Timestamp", timestamp],
  ["google.protobuf.Duration", duration],
  ["google.protobuf.Value", json],
  ["google.protobuf.Struct", wrapper("fields")],
  ["google.protobuf.ListValue", wrapper("values")],
  ...WRAPPED.map((type) => [`google.protobuf.${type}Value`, wrapper("value")] as const),
  ["confluent.type.Decimal", decimal],
]);
