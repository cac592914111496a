/**
 * The files of common types that a schema may import without a reference, since the registry and
 * its clients have them built in. protobufjs brings those of `google/protobuf/`.
 */

/** A message whose fields are numbered from 1. */
function message(name: string, ...fields: string[]): string {
  return `message ${name} { ${fields.map((field, at) => `${field} = ${at + 1};`).join(" ")} }`;
}

/** An enum whose values are numbered from 0. */
function enumeration(name: string, values: string): string {
  const numbered = values.split(" ").map((value, at) => `${value} = ${at};`);
  return `enum ${name} { ${numbered.join(" ")} }`;
}

const all = (type: string, names: string) => names.split(" ").map((name) => `${type} ${name}`);
const using = (file: string) => `import "google/protobuf/${file}.proto";`;

const GOOGLE = {
  calendar_period: enumeration(
    "CalendarPeriod",
    "CALENDAR_PERIOD_UNSPECIFIED DAY WEEK FORTNIGHT MONTH QUARTER HALF YEAR",
  ),
  color:
    using("wrappers") +
    message("Color", ...all("float", "red green blue"), "google.protobuf.FloatValue alpha"),
  date: message("Date", ...all("int32", "year month day")),
  datetime: `${using("duration")}
    message DateTime {
      int32 year = 1; int32 month = 2; int32 day = 3;
      int32 hours = 4; int32 minutes = 5; int32 seconds = 6; int32 nanos = 7;
      oneof time_offset { google.protobuf.Duration utc_offset = 8; TimeZone time_zone = 9; }
    }
    ${message("TimeZone", ...all("string", "id version"))}`,
  dayofweek: enumeration(
    "DayOfWeek",
    "DAY_OF_WEEK_UNSPECIFIED MONDAY TUESDAY WEDNESDAY THURSDAY FRIDAY SATURDAY SUNDAY",
  ),
  decimal: message("Decimal", "string value"),
  expr: message("Expr", ...all("string", "expression title description location")),
  fraction: message("Fraction", ...all("int64", "numerator denominator")),
  interval:
    using("timestamp") +
    message("Interval", ...all("google.protobuf.Timestamp", "start_time end_time")),
  latlng: message("LatLng", ...all("double", "latitude longitude")),
  money: message("Money", "string currency_code", "int64 units", "int32 nanos"),
  month: enumeration(
    "Month",
    "MONTH_UNSPECIFIED JANUARY FEBRUARY MARCH APRIL MAY JUNE JULY AUGUST SEPTEMBER OCTOBER NOVEMBER DECEMBER",
  ),
  phone_number: `message PhoneNumber {
      ${message("ShortCode", ...all("string", "region_code number"))}
      oneof kind { string e164_number = 1; ShortCode short_code = 2; }
      string extension = 3;
    }`,
  postal_address: message(
    "PostalAddress",
    "int32 revision",
    ...all("string", "region_code language_code postal_code sorting_code"),
    ...all("string", "administrative_area locality sublocality"),
    ...all("repeated string", "address_lines recipients"),
    "string organization",
  ),
  quaternion: message("Quaternion", ...all("double", "x y z w")),
  timeofday: message("TimeOfDay", ...all("int32", "hours minutes seconds nanos")),
};

const CONFLUENT = {
  "type/decimal": message("Decimal", "bytes value", "uint32 precision", "int32 scale"),
  "type/variant": message("Variant", ...all("bytes", "metadata value")),
  "types/decimal": 'import public "confluent/type/decimal.proto";',
};

function files(folder: string, pack: string, bodies: Record<string, string>) {
  return Object.entries(bodies).map(
    ([name, body]) =>
      [`${folder}/${name}.proto`, `syntax = "proto3"; package ${pack}; ${body}`] as const,
  );
}

export const BUILT_IN = new Map<string, string>([
  ...files("google/type", "google.type", GOOGLE),
  ...files("confluent", "confluent.type", CONFLUENT),
]);
