import { z } from "zod";
import { parseDuration } from "../../../validation/duration.ts";
import { duration } from "../../fields.ts";
import { checkedText } from "./checked-text.ts";
import { httpUrl } from "./http-url.ts";
import { refuser } from "./refuser.ts";
import { maxAhead, positiveDuration, timeFlaw, timeout } from "./times.ts";

function startFlaw(text: string): string | undefined {
  if (text.startsWith("-") && parseDuration(text.slice(1))) return undefined;
  const flaw = timeFlaw(text);
  return flaw && `${flaw}, or a time ago such as -7d`;
}

function queryFlaw(text: string): string | undefined {
  if (/\$start\b/.test(text) && /\$end\b/.test(text)) return undefined;
  return "must be InfluxQL that keeps to one range: add WHERE time >= $start AND time < $end";
}

const name = z.string().min(1, "must not be empty");
const names = z.array(name).max(1000);

const server = {
  url: httpUrl("http://influxdb:8086").describe("The server, such as http://influxdb:8086."),
  database: name.optional().describe("The database, for InfluxDB 1.x and 3."),
  retentionPolicy: name.optional().describe("Its retention policy, if not the default one."),
  username: z.string().optional().describe("The user, for InfluxDB 1.x."),
  password: z.string().optional().describe("The user's password. Write ${NAME} for a Secret."),
  bucket: name.optional().describe("The bucket, for InfluxDB 2.x, in place of database."),
  org: z.string().optional().describe("The bucket's organization."),
  token: z.string().optional().describe("An API token. Write ${NAME} for a Secret."),
  timeout: timeout("1m"),
};

export type InfluxServer = z.output<z.ZodObject<typeof server>>;

function checkServer(given: InfluxServer, context: z.RefinementCtx): void {
  const refuse = refuser(context);
  const has = (field: keyof InfluxServer) => given[field] !== undefined;
  if (!has("database") && !has("bucket")) refuse("database", "is required, or else bucket");
  if (has("database") && has("bucket")) refuse("bucket", "cannot be given beside database");
  if (has("retentionPolicy") && has("bucket")) {
    refuse("retentionPolicy", "is only for a database: write bucket: name/policy");
  }
  if (has("org") && !has("bucket")) refuse("org", "is only for a bucket: remove it");
  if (has("token") && (has("username") || has("password"))) {
    refuse("token", "cannot be given beside username and password: keep one way to log in");
  }
}

export const influxdbSourceSchema = z
  .strictObject({
    ...server,
    maxAhead,
    measurements: names.optional().describe("The measurements to read. The default is all."),
    fields: names.optional().describe("The fields to read. The default is all."),
    where: name.optional().describe("An InfluxQL condition, such as host = 'a'."),
    query: checkedText(queryFlaw)
      .optional()
      .describe("An InfluxQL query with $start and $end, in place of the three above."),
    start: checkedText(startFlaw)
      .optional()
      .describe("Where the first run starts: a time, or one such as -7d. The default is now."),
    end: checkedText(timeFlaw)
      .optional()
      .describe("Points from this time on are not read. The default is no end."),
    interval: positiveDuration
      .optional()
      .describe("How often it reads, up to a whole multiple of this. The default is 1m."),
    delay: duration
      .optional()
      .describe("How far it stays behind now, for points on their way. The default is 10s."),
    lookBack: duration
      .optional()
      .describe("How much of the past each read takes again, for points that came later still."),
  })
  .superRefine((given, context) => {
    checkServer(given, context);
    const refuse = refuser(context);
    for (const field of ["measurements", "fields", "where"] as const) {
      if (given.query && given[field]) refuse(field, "cannot be given beside query: put it there");
    }
    const { start = "", end } = given;
    if (end !== undefined && !start) refuse("start", "is required when there is an end");
    if (!timeFlaw(start) && Date.parse(end ?? "") <= Date.parse(start)) {
      refuse("end", "must be after start");
    }
  })
  .describe("Reads points from InfluxDB 1.x, 2.x or 3 in order of time, and keeps up with it.");

export const influxdbSinkSchema = z
  .strictObject({
    ...server,
    version: z
      .int()
      .min(1)
      .max(3)
      .optional()
      .describe("The server's major version. 3 selects its own write API."),
    measurement: name.optional().describe("The measurement. The default is the point's own."),
    measurementField: name
      .optional()
      .describe("The field that names the measurement. The default is _measurement."),
    tagKeys: names.optional().describe("Fields to write as tags, beside the point's own tags."),
    tagsField: name.optional().describe("A field that holds a map of further tags."),
    metadataTags: z
      .array(z.enum(["key", "source"]))
      .max(2)
      .optional()
      .describe("Writes the record's key, or its source's name, as a tag of that name."),
    fieldKeys: names.optional().describe("The only fields to write. The default is all others."),
    integerFields: names.optional().describe("Fields whose numbers are written as integers."),
    integersAsFloats: z
      .boolean()
      .optional()
      .describe("Writes counts and InfluxDB's own integers as floats too."),
    timeField: name.optional().describe("The field with the time. The default is the timestamp."),
    timeUnit: z
      .enum(["s", "ms", "us", "ns"])
      .optional()
      .describe("What a numeric timeField counts since 1970. The default is ms."),
    precision: z
      .enum(["s", "ms", "us", "ns"])
      .optional()
      .describe("What times are rounded down to. The default is ns."),
    batchSize: z
      .int()
      .min(1)
      .max(1_000_000)
      .optional()
      .describe("The most points in one request. The default is 5000."),
  })
  .superRefine((given, context) => {
    checkServer(given, context);
    const refuse = refuser(context);
    if (given.measurement && given.measurementField) {
      refuse("measurementField", "cannot be given beside measurement: remove one of them");
    }
    if (given.timeUnit && !given.timeField) refuse("timeUnit", "is only for timeField: remove it");
    const both = given.fieldKeys?.find((key) => given.tagKeys?.includes(key));
    if (both !== undefined) refuse("fieldKeys", `has "${both}", which tagKeys has too: keep one`);
  })
  .describe("Writes points to InfluxDB 1.x, 2.x or 3. A replay overwrites them with themselves.");

export type InfluxdbSourceOptions = z.output<typeof influxdbSourceSchema>;
export type InfluxdbSinkOptions = z.output<typeof influxdbSinkSchema>;
