import type { Dictionary } from "../../columns/dictionary.ts";
import type { SteadyWindows } from "./steady.ts";
import type { Span } from "./timeline.ts";
import type { KeyWindows } from "./windowing.ts";

/** A key's entry, which is in hand until the end of the batch. */
export interface HeldKey {
  readonly id: number;
  /** As it is stored. */
  readonly key: string;
  readonly windows: KeyWindows;
  /** When its first window closes. It is Infinity until a record has been added. */
  due: number;
  /** The window that {@link SteadyWindows} has taken over. */
  loaded: Span | undefined;
  /** True if it has changed since it was last saved. */
  changed: boolean;
}

/** More would keep the store from letting entries leave memory. */
const MOST_HELD = 16_384;

/** The entries of the keys that frames have brought in a batch, by their ids in one dictionary. */
export class HeldKeys {
  /** Absent unless the windows are tumbling, and numbers can hold their totals. */
  steady: SteadyWindows | undefined;
  readonly #save: (key: string, windows: KeyWindows) => void;
  #dictionary: Dictionary | undefined;
  #byId: (HeldKey | undefined)[] = [];
  #all: HeldKey[] = [];

  constructor(save: (key: string, windows: KeyWindows) => void) {
    this.#save = save;
  }

  /** By id. It stays up to date until {@link release} is called. */
  of(dictionary: Dictionary): readonly (HeldKey | undefined)[] {
    if (dictionary !== this.#dictionary || this.#all.length > MOST_HELD) this.release();
    if (dictionary !== this.#dictionary) [this.#dictionary, this.#byId] = [dictionary, []];
    while (this.#byId.length < dictionary.texts.length) this.#byId.push(undefined);
    return this.#byId;
  }

  hold(id: number, key: string, windows: KeyWindows): HeldKey {
    const held = { id, key, windows, due: Infinity, loaded: undefined, changed: false };
    this.#all.push(held);
    return (this.#byId[id] = held);
  }

  /** Lets go of one that is saved. */
  drop({ id }: HeldKey): void {
    this.#byId[id] = undefined;
  }

  /** Saves those that have changed, and lets go of all. */
  release(): void {
    for (const held of this.#all) {
      this.steady?.unload(held);
      if (held.changed) this.#save(held.key, held.windows);
      this.drop(held);
    }
    this.#all = [];
  }
}
