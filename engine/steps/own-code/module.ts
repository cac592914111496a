import type { ExpirySettings } from "../../../crds/pipeline/steps/order.ts";
import type { Context, Environment } from "../../context.ts";
import { PipelineError } from "../../errors.ts";
import { loadModule, type ModuleReference } from "../../load-module.ts";
import type { Step } from "../../step.ts";
import { watchState } from "../class-instances.ts";
import { inTurn, valuesOf } from "./calls.ts";
import type { KeyState } from "./key-states.ts";
import { NO_TIMERS, type Timers } from "./timers.ts";
import { withState } from "./with-state.ts";

type Options = Readonly<Record<string, unknown>>;

/** What the function of a `module` step gets beside the record. */
export interface ModuleContext<Stored = unknown> extends Pick<Context, "log" | "signal"> {
  /** The step's `options` from the manifest. */
  readonly options: Options;
  /** The state of the record's key. The step needs `stateful: true` for it. */
  readonly state: KeyState<Stored>;
  /** The timers of the record's key. The step needs `onTimer` for them. */
  readonly timers: Timers;
}

interface ModuleSpec extends ModuleReference, ExpirySettings {
  readonly options?: Options;
  readonly stateful?: boolean;
  /** The export to call for each timer. */
  readonly onTimer?: string;
}

type Exported = (cause: unknown, context: ModuleContext) => unknown;

function refuse(): never {
  throw new Error("the module uses state: add stateful: true to its step");
}

const NO_STATE: KeyState<unknown> = { get: refuse, set: refuse, delete: refuse };

async function loadFunction(reference: ModuleReference, environment: Environment, setting: string) {
  const exported = await loadModule(reference, environment, setting);
  if (typeof exported === "function") return exported as Exported;
  throw new PipelineError(
    setting === "onTimer"
      ? `The module ${reference.path} must export a function as "${reference.export ?? ""}", for onTimer`
      : `The module ${reference.path} must export a function for a step, such as: export default (record) => record.value`,
  );
}

/** A step that passes each record through a function in a user's file. */
export async function moduleStep(spec: ModuleSpec, environment: Environment): Promise<Step> {
  const { path, options = {}, stateful } = spec;
  const change = await loadFunction(spec, environment, "export");
  const onTimer =
    spec.onTimer === undefined
      ? undefined
      : await loadFunction({ path, export: spec.onTimer }, environment, "onTimer");
  const watch = watchState();
  return {
    kind: "module",
    settings: spec,
    stateShape: stateful ? {} : undefined,
    open(context) {
      const { log, signal } = context;
      const calling =
        (exported: Exported) =>
        (cause: unknown, state = NO_STATE, timers = NO_TIMERS) =>
          exported(cause, { options, log, signal, state, timers });
      const call = calling(change);
      if (!stateful) return { process: inTurn((row) => valuesOf(call(row))) };
      return withState(call, { ...spec, onTimer: onTimer && calling(onTimer) }, watch).open(
        context,
      );
    },
  };
}
