import { PipelineError } from "../../../errors.ts";
import { type Entry, NotFound, Unusable } from "./client.ts";
import type { Encode } from "./formats.ts";
import { prefixOf } from "./framing.ts";
import type { Subject } from "./subject.ts";

/** Writes with `schema`, which is registered under the subject, or else with the latest there. */
export async function subjectWriter(
  subject: Subject,
  { schema, messageType }: { schema?: string; messageType?: string },
): Promise<Encode> {
  const { client, name, schemaType } = subject;
  const missing = () =>
    new PipelineError(
      `the schema registry has no subject "${name}". Register one, or give the sink a schema.`,
    );
  const entry: (Entry & { id?: number }) | undefined =
    schema === undefined ? await client.latest(name) : { schema, schemaType };
  if (!entry) throw missing();
  const encode = await subject
    .compile(entry, (format, linked, settings) =>
      format.encoder(linked, { ...settings, messageType }),
    )
    .catch((error: unknown) => {
      const known = error instanceof Unusable || error instanceof NotFound;
      throw known ? new PipelineError(`subject "${name}": ${error.message}.`) : error;
    });
  // A schema is registered only once it is known to work, since a version is hard to take back.
  const id = entry.id ?? (await client.register(name, entry.schema, schemaType));
  if (id === undefined) throw missing();
  const prefix = prefixOf(id);
  return (value) => Buffer.concat([prefix, encode(value)]);
}
