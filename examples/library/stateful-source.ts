// A source with its own state: it reads a JSON file of prices, and gives only those that changed.
import { readFileSync } from "node:fs";
import { Engine, type Sink, type Source, type State, stream } from "sluice-operator/engine";

const [path = "prices.json", stateDir = ".sluice/stateful-source"] = process.argv.slice(2);

function changedPrices(): Source<number, number> {
  let known: State;
  return {
    open(context) {
      known = context.state;
    },
    // It is not `replayable`, since the file may change: the engine stores each batch for it.
    read({ after = 0 }) {
      const prices: Record<string, number> = JSON.parse(readFileSync(path, "utf8"));
      const changed = Object.entries(prices).filter(([key, price]) => known.get(key) !== price);
      if (changed.length === 0) return undefined;
      for (const [key, price] of changed) known.set(key, price);
      return { records: changed.map(([key, value]) => ({ key, value })), to: after + 1 };
    },
  };
}

const announce: Sink<number> = {
  write(records) {
    for (const { key, value } of records) console.log(`${key} now costs ${value}`);
  },
};

const pipeline = stream({ prices: changedPrices() }).to({ announce });
await new Engine(pipeline, { stateDir, job: true }).run();
