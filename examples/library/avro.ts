// Avro composed with a zod schema: bytes become checked, typed values. The rest are dead letters.
import { avro, compose, type DeadLetter, Engine, listSink } from "sluice-operator/engine";
import { memorySource, stream, validated } from "sluice-operator/engine";
import { z } from "zod";

const [stateDir = ".sluice/avro"] = process.argv.slice(2);

const wire = avro({
  type: "record",
  name: "Order",
  fields: [
    { name: "item", type: "string" },
    { name: "quantity", type: "int" },
  ],
});
const order = compose(wire, validated(z.object({ item: z.string(), quantity: z.int().min(1) })));

const orders = memorySource([
  { value: order.encode({ item: "valve", quantity: 3 }) },
  { value: wire.encode({ item: "pump", quantity: 0 }) },
]);
const lines = listSink<string>();
const deadLetter = listSink<DeadLetter>();

const pipeline = stream({ orders })
  .decode(order)
  .map(({ value }) => `${value.quantity} × ${value.item}`)
  .to({ lines }, { onError: "deadLetter", deadLetter });
await new Engine(pipeline, { stateDir, job: true }).run();

for (const line of lines.values) console.log(line);
for (const { position, cause } of deadLetter.values) console.log(`${position}: ${cause}`);
