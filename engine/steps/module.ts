import type { Context, Environment } from "../context.ts";
import { PipelineError } from "../errors.ts";
import type { StreamRecord } from "../record.ts";
import type { Step } from "../step.ts";
import { loadModule, type ModuleReference } from "../load-module.ts";
import { inTurn, type KeyState, withState } from "./with-state.ts";

type Options = Readonly<Record<string, unknown>>;

/** What the function of a `module` step gets beside the record. */
export interface ModuleContext<Stored = unknown> extends Pick<Context, "log" | "signal"> {
  /** The step's `options` from the manifest. */
  readonly options: Options;
  /** The state of the record's key. The step needs `stateful: true` for it. */
  readonly state: KeyState<Stored>;
}

type Change = (record: StreamRecord, context: ModuleContext) => unknown;

function refuse(): never {
  throw new Error("the module uses state: add stateful: true to its step");
}

const NO_STATE: KeyState<unknown> = { get: refuse, set: refuse, delete: refuse };

/** A step that passes each record through a function in a user's file. */
export async function moduleStep(
  spec: ModuleReference & { readonly options?: Options; readonly stateful?: boolean },
  environment: Environment,
): Promise<Step> {
  const { path, options = {}, stateful } = spec;
  const exported = await loadModule(spec, environment);
  if (typeof exported !== "function") {
    throw new PipelineError(
      `The module ${path} must export a function for a step, such as: export default (record) => record.value`,
    );
  }
  return {
    kind: "module",
    settings: { stateful },
    stateShape: stateful ? {} : undefined,
    open(context) {
      const { log, signal } = context;
      const change = (record: StreamRecord, state = NO_STATE) =>
        (exported as Change)(record, { options, log, signal, state });
      return stateful ? withState(change).open(context) : inTurn((record) => change(record));
    },
  };
}
