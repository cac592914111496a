import type { Condition, StreamDeploymentSpec } from "../../crds/stream-deployment/index.ts";
import type { Engine } from "../../engine/engine.ts";
import { connectTo } from "../../engine/monitor/tap-server.ts";
import type { PodReport } from "../../operator/engines/index.ts";
import { nextReading, type Reading } from "../../operator/engines/reading.ts";
import { judgeFlow } from "../../operator/streams/status/flowing.ts";
import type { Connect } from "../../report/client.ts";
import { History, type Sample } from "../../report/history.ts";

const INTERVAL = 3000;
const REPLICA = "this run";

/** The operator's words for these name a pod, and kubectl. */
const TROUBLES = new Map([
  ["Stalled", "it has work, and commits none of it"],
  ["RecordsFailing", "too many of the latest records fail"],
]);

/** Follows a local engine as the operator follows a pod's, for as long as it runs. */
export class WatchedEngine {
  readonly #engine: Engine;
  readonly #spec: StreamDeploymentSpec;
  readonly #history = new History(INTERVAL);
  readonly #timer = setInterval(() => this.#read(), INTERVAL).unref();
  #reading: Reading | undefined;
  #flowing: Condition | undefined;

  constructor(engine: Engine, spec: StreamDeploymentSpec) {
    this.#engine = engine;
    this.#spec = spec;
  }

  get #runs(): boolean {
    return ["created", "starting", "running"].includes(this.#engine.status.phase);
  }

  get flowing(): Condition | undefined {
    return this.#runs ? this.#flowing : undefined;
  }

  reports(): PodReport[] {
    return this.#runs ? [{ pod: REPLICA, report: this.#engine.report() }] : [];
  }

  history(): Sample[] {
    return this.#history.samples(Date.now());
  }

  taps(): Map<string, Connect> {
    return new Map(this.#runs ? [[REPLICA, connectTo(this.#engine)]] : []);
  }

  #read(): void {
    if (!this.#runs) {
      clearInterval(this.#timer);
      return;
    }
    const [report, time] = [this.#engine.report(), Date.now()];
    const reading = (this.#reading = nextReading(this.#reading, { report }, time));
    const { readRate, writeRate, lag } = report;
    this.#history.add({ time, readRate, writeRate, errorRate: reading.trend?.errorRate ?? 0, lag });

    const before = this.#flowing;
    const judged = judgeFlow([[REPLICA, reading]], this.#spec, before);
    const lastTransitionTime =
      before?.status === judged.status ? before.lastTransitionTime : new Date(time).toISOString();
    const message = TROUBLES.get(judged.reason) ?? judged.message;
    this.#flowing = { ...judged, message, lastTransitionTime };
  }
}
