/** The longest delay that setTimeout takes. */
const LONGEST_TIMER = 2 ** 31 - 1;

/** A sleep that can be cut short. A ring that comes before the sleep is not missed. */
export class Alarm {
  #rung = false;
  #wake: (() => void) | undefined;

  readonly ring = (): void => {
    this.#rung = true;
    this.#wake?.();
  };

  /** Sleeps until `performance.now()` reads `time` at the latest. */
  async sleepUntil(time: number): Promise<void> {
    if (!this.#rung) {
      let timer: NodeJS.Timeout | undefined;
      await new Promise<void>((resolve) => {
        this.#wake = resolve;
        timer = setTimeout(
          resolve,
          Math.min(Math.max(Math.ceil(time - performance.now()), 0), LONGEST_TIMER),
        );
      });
      clearTimeout(timer);
    }
    this.#rung = false;
  }
}
