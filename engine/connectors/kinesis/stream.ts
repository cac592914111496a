import type { GetShardIteratorInput, Kinesis } from "@aws-sdk/client-kinesis";
import type { KinesisOptions } from "../../../crds/pipeline/connectors/kinesis.ts";
import { awsConfig, diagnoseAws } from "../../cloud/aws.ts";
import { cloudCall, type Diagnosis } from "../../cloud/call.ts";
import { bufferOf } from "../messages.ts";
import { loadOptional } from "../../cloud/optional.ts";
import { httpHandler } from "./http-handler.ts";

export interface Shard {
  readonly id: string;
  readonly parents: readonly string[];
  /** True once it has been split or merged, and takes no more records. */
  readonly closed: boolean;
}

export interface KinesisRecord {
  readonly sequence: string;
  readonly key: string | null;
  readonly data: Buffer;
  /** When the service got it. */
  readonly arrival: number | undefined;
}

export interface Reply {
  /** There may be none though more follow. */
  readonly records: readonly KinesisRecord[];
  /** Undefined at the end of a closed shard. */
  readonly next: string | undefined;
  readonly behind: boolean;
}

/** Where in a shard to begin: at a record, at a time, or with neither at the oldest record. */
export interface Start {
  readonly sequence: string | undefined;
  readonly since: number | undefined;
}

const PERMISSIONS =
  "The source needs kinesis:ListShards, kinesis:DescribeStreamSummary, kinesis:GetShardIterator and kinesis:GetRecords";

export const START_OVER =
  "If the stream was deleted and made again, give the source a new name, and it starts over";

/** The calls that reading one stream takes. */
export class Stream {
  readonly name: string;
  readonly #client: Kinesis;
  readonly #signal: AbortSignal;
  readonly #StreamARN: string | undefined;
  readonly #StreamName: string | undefined;

  static async open(options: KinesisOptions, signal: AbortSignal): Promise<Stream> {
    const sdk = await loadOptional(
      "@aws-sdk/client-kinesis@3",
      () => import("@aws-sdk/client-kinesis"),
    );
    const client = new sdk.Kinesis({
      ...awsConfig(options),
      region: options.region ?? options.stream.split(":")[3],
      requestHandler: httpHandler(),
      // While the SDK waited for one throttled shard, the others would wait too.
      maxAttempts: 1,
    });
    return new Stream(options.stream, client, signal);
  }

  private constructor(stream: string, client: Kinesis, signal: AbortSignal) {
    this.name = stream.replace(/.*\//, "");
    this.#client = client;
    this.#signal = signal;
    if (stream === this.name) this.#StreamName = stream;
    else this.#StreamARN = stream;
  }

  /** Every shard that still has, or may get, records. */
  async shards(): Promise<Shard[]> {
    const shards: Shard[] = [];
    let NextToken: string | undefined;
    do {
      // A token may not be given together with a name.
      const StreamName = NextToken ? undefined : this.#StreamName;
      const request = { StreamARN: this.#StreamARN, StreamName, NextToken };
      const page = await this.#call("list the shards", (abortSignal) =>
        this.#client.listShards(request, { abortSignal }),
      );
      for (const shard of page.Shards ?? []) {
        shards.push({
          id: shard.ShardId ?? "",
          parents: [shard.ParentShardId, shard.AdjacentParentShardId].filter((id) => id != null),
          closed: shard.SequenceNumberRange?.EndingSequenceNumber != null,
        });
      }
      NextToken = page.NextToken;
    } while (NextToken);
    return shards;
  }

  /** For how many milliseconds it keeps a record. */
  async retention(): Promise<number> {
    const stream = { StreamARN: this.#StreamARN, StreamName: this.#StreamName };
    const { StreamDescriptionSummary: summary } = await this.#call(
      "get the summary",
      (abortSignal) => this.#client.describeStreamSummary(stream, { abortSignal }),
    );
    return (summary?.RetentionPeriodHours ?? 24) * 3_600_000;
  }

  async iterator(ShardId: string, start: Start): Promise<string | undefined> {
    const stream = { StreamARN: this.#StreamARN, StreamName: this.#StreamName };
    const { ShardIterator } = await this.#call(`read ${ShardId}`, (abortSignal) =>
      this.#client.getShardIterator({ ...stream, ShardId, ...placeOf(start) }, { abortSignal }),
    );
    return ShardIterator;
  }

  records(shard: string, ShardIterator: string): Promise<Reply | "expired" | "throttled"> {
    const request = { StreamARN: this.#StreamARN, ShardIterator };
    return this.#call(`read ${shard}`, async (abortSignal) => {
      try {
        const reply = await this.#client.getRecords(request, { abortSignal });
        const records = (reply.Records ?? []).map((record) => ({
          sequence: record.SequenceNumber ?? "",
          key: record.PartitionKey ?? null,
          data: bufferOf(record.Data),
          arrival: record.ApproximateArrivalTimestamp?.getTime(),
        }));
        return { records, next: reply.NextShardIterator, behind: !!reply.MillisBehindLatest };
      } catch (error) {
        const { name } = error as Error;
        if (name === "ExpiredIteratorException") return "expired";
        if (name === "ProvisionedThroughputExceededException") return "throttled";
        throw error;
      }
    });
  }

  close(): void {
    this.#client.destroy();
  }

  #call<Result>(verb: string, call: (signal: AbortSignal) => Promise<Result>): Promise<Result> {
    const action = `${verb} of the stream ${this.name}`;
    return cloudCall({ action, diagnose, signal: this.#signal }, call);
  }
}

function placeOf({ sequence, since }: Start): Omit<GetShardIteratorInput, "ShardId"> {
  if (sequence !== undefined) {
    return { ShardIteratorType: "AT_SEQUENCE_NUMBER", StartingSequenceNumber: sequence };
  }
  if (since === undefined) return { ShardIteratorType: "TRIM_HORIZON" };
  return { ShardIteratorType: "AT_TIMESTAMP", Timestamp: new Date(since) };
}

function diagnose(error: unknown): Diagnosis {
  const diagnosis = diagnoseAws(error, PERMISSIONS);
  const { cause } = diagnosis;
  // The stream is still being made, a listing took too long, or `startAt` has not come yet.
  if (/^(ResourceInUse|ExpiredNextToken|InvalidArgument.*timestampInMillis)/.test(cause)) {
    return { kind: "passing", cause };
  }
  if (/^InvalidArgument.*SequenceNumber/.test(cause)) return { ...diagnosis, cure: START_OVER };
  if (cause === "Region is missing") return { ...diagnosis, cure: "Set region" };
  return diagnosis;
}
