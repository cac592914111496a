import { setTimeout as sleep } from "node:timers/promises";
import { Outage } from "../../errors.ts";
import { TooMuch } from "./messages.ts";
import type { Points } from "./points.ts";

/** All the points from `from` up to `to`, in order. */
export interface Page {
  readonly from: number;
  readonly to: number;
  readonly points: Points;
}

interface Request {
  readonly from: number;
  readonly page: Promise<Page>;
  /** Where the page ends. Until it has come, this is known only if the span has proved right. */
  to: number | undefined;
}

type Read = (from: number, to: number, most: number) => Promise<Points>;

const AIM = 100_000;
const MOST = 400_000;
/** With one, the server would stand still from the end of its answer until that page's turn. */
const PAGES_AHEAD = 2;
const FIRST_SPAN = 60_000;
/** How many times longer or shorter a range may be than the one before. */
const LEAP = 8;
/** A span has proved right if its page was within this factor of {@link AIM}. */
const NEAR = 1.5;

/**
 * Cuts time into ranges of about {@link AIM} points, whether a day has ten or a billion. While one
 * page is in use, the server works on those that follow: on two at once, where points come evenly.
 */
export class Pages {
  readonly #read: Read;
  /** Ranges start and end at multiples of this many milliseconds. */
  readonly #grain: number;
  #span = FIRST_SPAN;
  /** A range that ended here had too many points. Empty ones before it are no reason to leap. */
  #denseBefore = -Infinity;
  /** True if the last page that came had about as many points as were aimed at. */
  #even = false;
  /** True once a query has failed, perhaps for a limit on how many may run at once. */
  #wary = false;
  /** The pages that have been asked for and not given yet, in order. */
  #ahead: Request[] = [];

  constructor(read: Read, grain: number) {
    this.#read = read;
    this.#grain = grain;
  }

  /** A page that holds the time `from`, and ends by `until`. */
  async next(from: number, until: number): Promise<Page> {
    if (this.#ahead[0]?.from !== from) this.#ahead = [this.#request(from, until)];
    const request = this.#ahead[0] as Request;
    const page = await request.page.catch((error: unknown) => {
      this.#ahead = [];
      throw error;
    });
    const last = this.#ahead.at(-1) as Request;
    this.#ahead.shift();
    this.#follow(last, until);
    // A request must be on its way before the steps take the thread.
    if (this.#ahead.length > 0) await sleep(1);
    return page;
  }

  /** At least the points from `from` up to `to`, however many there are. */
  whole(from: number, to: number, until: number): Promise<Points> {
    const end = Math.min(Math.ceil(to / this.#grain) * this.#grain, until);
    return this.#read(this.#floor(from), end, Infinity);
  }

  #request(from: number, until: number): Request {
    const to = this.#even && !this.#wary ? this.#endOf(this.#floor(from), until) : undefined;
    const request: Request = { from, to, page: this.#fetch(from, until) };
    request.page.then(
      ({ to }) => {
        // It was cut short, so the requests after it start at the wrong time.
        const place = this.#ahead.indexOf(request);
        if (place >= 0 && request.to !== to) this.#ahead.length = place + 1;
        request.to = to;
        if (this.#ahead.at(-1) === request) this.#follow(request, until);
      },
      // A failure is thrown when the page is asked for, if it ever is.
      () => (this.#wary = true),
    );
    return request;
  }

  /** Asks for the pages after the last one, while it is known where they start and there is room. */
  #follow({ to }: Request, until: number): void {
    if (to === undefined || to >= until || this.#ahead.length >= PAGES_AHEAD) return;
    const request = this.#request(to, until);
    this.#ahead.push(request);
    this.#follow(request, until);
  }

  async #fetch(time: number, until: number): Promise<Page> {
    const from = this.#floor(time);
    for (;;) {
      const to = this.#endOf(from, until);
      const span = to - from;
      try {
        const points = await this.#read(from, to, span > this.#grain ? MOST : Infinity);
        const leap = Math.min(AIM / points.length, to < this.#denseBefore ? 1 : LEAP);
        if (points.length > 0 && points.length <= AIM) this.#denseBefore = -Infinity;
        this.#even = points.length > AIM / NEAR && points.length < AIM * NEAR;
        // A range that `until` cut short shows only whether the span is too long.
        this.#span = to === until && leap >= 1 ? Math.max(this.#span, span) : span * leap;
        return { from, to, points };
      } catch (error) {
        // A query that runs out of time or memory looks like an outage, and a shorter one may not.
        if (error instanceof Outage) {
          [this.#span, this.#even] = [span / LEAP, false];
          // A long outage leaves the span so short that it must be free to grow again.
          this.#denseBefore = -Infinity;
        }
        if (!(error instanceof TooMuch) || span <= this.#grain) throw error;
        this.#span = span / LEAP;
        this.#denseBefore = to;
        this.#even = false;
      }
    }
  }

  #endOf(from: number, until: number): number {
    return Math.min(Math.max(this.#floor(from + this.#span), from + this.#grain), until);
  }

  #floor(time: number): number {
    return Math.floor(time / this.#grain) * this.#grain;
  }
}
