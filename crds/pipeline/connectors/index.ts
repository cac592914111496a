import { z } from "zod";
import { expression } from "../../../expression/index.ts";
import { oneOf, partName } from "../../fields.ts";
import { configManagerSourceSchema } from "./config-manager.ts";
import { consoleSinkSchema } from "./console.ts";
import { fileSinkSchema, fileSourceSchema } from "./file.ts";
import { generatorSchema } from "./generator.ts";
import { httpSinkSchema } from "./http.ts";
import { influxdbSinkSchema, influxdbSourceSchema } from "./influxdb.ts";
import { kafkaSinkSchema, kafkaSourceSchema } from "./kafka.ts";
import { kinesisSchema } from "./kinesis.ts";
import { moduleSinkSchema, moduleSourceSchema } from "./module.ts";
import { pubsubSchema } from "./pubsub.ts";
import { recordsSchema } from "./records.ts";
import { redisSinkSchema } from "./redis.ts";

export const sourceKinds = {
  file: fileSourceSchema,
  kafka: kafkaSourceSchema,
  influxdb: influxdbSourceSchema,
  kinesis: kinesisSchema,
  pubsub: pubsubSchema,
  configManager: configManagerSourceSchema,
  records: recordsSchema,
  generator: generatorSchema,
  module: moduleSourceSchema,
};

export const sinkKinds = {
  file: fileSinkSchema,
  kafka: kafkaSinkSchema,
  influxdb: influxdbSinkSchema,
  redis: redisSinkSchema,
  http: httpSinkSchema,
  console: consoleSinkSchema,
  module: moduleSinkSchema,
};

export const sourceSchema = oneOf(sourceKinds, {
  name: partName
    .optional()
    .describe("Offsets are stored under this name. The default is the kind: file, then file-2."),
});

const sinkName = partName
  .optional()
  .describe("Its name in logs and metrics. The default is the kind: file, then file-2.");

export const deadLetterSchema = oneOf(sinkKinds, { name: sinkName });

export const inputNames = z.array(partName.describe("A source or a stream.")).min(1).max(64);

export const sinkSchema = oneOf(sinkKinds, {
  name: sinkName,
  from: inputNames
    .optional()
    .describe("The sources and streams that it takes. The default is main."),
  when: expression("a boolean")
    .optional()
    .describe("It takes only the records for which this is true."),
});

export type SourceSpec = z.infer<typeof sourceSchema>;
export type SinkSpec = z.infer<typeof deadLetterSchema>;
