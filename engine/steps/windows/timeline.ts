import type { State } from "../../state/state.ts";
import type { StepContext } from "../../step.ts";
import { bisect } from "../../bisect.ts";
import { counter } from "../counter.ts";

/** A stretch of event time, and what was gathered in it. */
export interface Span {
  start: number;
  end: number;
  totals: unknown;
}

/** The start of the page's first span, and the page's id. */
type Page = [start: number, id: number];

/** One key's spans, in order of their starts, which all differ. */
export interface Track {
  /** The newest ones. It is empty only if there are no pages. */
  spans: Span[];
  /** Where the older ones are, if there are many. No page is empty. */
  pages?: Page[];
}

const PAGE_SIZE = 64;

/** Keeps tracks in pages, so that a commit writes only those that the batch changed. */
export class Timeline {
  readonly #table: State<Span[]>;
  readonly #nextId: () => number;

  constructor(context: Pick<StepContext, "state">) {
    this.#table = context.state("pages");
    this.#nextId = counter(context, "pages");
  }

  first(track: Track): Span | undefined {
    return (track.pages ? this.#spans(track, 0) : track.spans)[0];
  }

  /** The last span that starts at or before `time`. */
  upTo(track: Track, time: number): Span | undefined {
    const last = track.spans.at(-1);
    if (!last || last.start <= time) return last;
    const spans = this.#spans(track, pageAt(track, time));
    const count = countUpTo(spans, time);
    return count > 0 ? spans[count - 1] : undefined;
  }

  /** The first span that starts after `time`. */
  after(track: Track, time: number): Span | undefined {
    const last = track.spans.at(-1);
    if (!last || last.start <= time) return undefined;
    const page = pageAt(track, time);
    const spans = this.#spans(track, page);
    return spans[countUpTo(spans, time)] ?? this.#spans(track, page + 1)[0];
  }

  /** The spans from `from` on, in order. They may be removed meanwhile. */
  *spans(track: Track, from: number): Iterable<Span> {
    for (let span = this.after(track, from - 1); span; span = this.after(track, span.start))
      yield span;
  }

  insert(track: Track, span: Span): Span {
    if (track.spans.length === 0) {
      // A list that is added to takes room for 16 more, and most keys never have a second span.
      track.spans = [span];
      return span;
    }
    const page = pageAt(track, span.start);
    const spans = this.#spans(track, page);
    if ((spans.at(-1) as Span).start < span.start) spans.push(span);
    else spans.splice(countUpTo(spans, span.start), 0, span);
    const older = spans.length >= 2 * PAGE_SIZE ? spans.splice(0, PAGE_SIZE) : undefined;
    this.#save(track, page, spans);
    if (older) {
      (track.pages ??= []).splice(page, 0, [0, this.#nextId()]);
      this.#save(track, page, older);
    }
    return span;
  }

  /** Call it for a span whose end or totals are changed in place. That covers all that it returns. */
  changed(track: Track, span: Span): readonly Span[] {
    if (!track.pages) return track.spans;
    const page = pageAt(track, span.start);
    const spans = this.#spans(track, page);
    this.#save(track, page, spans);
    return spans;
  }

  remove(track: Track, span: Span): void {
    let page = pageAt(track, span.start);
    const spans = this.#spans(track, page);
    if (spans[0] === span) spans.shift();
    else spans.splice(countUpTo(spans, span.start) - 1, 1);
    if (spans.length > 0 || !track.pages) {
      this.#save(track, page, spans);
      return;
    }
    if (page === track.pages.length) track.spans = this.#spans(track, --page);
    for (const [, id] of track.pages.splice(page, 1)) this.#table.delete(String(id));
    if (track.pages.length === 0) delete track.pages;
  }

  /** The spans of a page. Those in the track itself count as the page after the last. */
  #spans(track: Track, page: number): Span[] {
    const entry = track.pages?.[page];
    return entry ? (this.#table.get(String(entry[1])) as Span[]) : track.spans;
  }

  #save(track: Track, page: number, spans: Span[]): void {
    const entry = track.pages?.[page];
    if (!entry) return;
    entry[0] = (spans[0] as Span).start;
    this.#table.set(String(entry[1]), spans);
  }
}

/** How many spans start at or before `time`. This search is too hot for a callback. */
function countUpTo(spans: readonly Span[], time: number): number {
  let [low, high] = [0, spans.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if ((spans[middle] as Span).start <= time) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** The page in which a span that starts at `time` belongs. */
function pageAt({ pages, spans }: Track, time: number): number {
  if (!pages) return 0;
  if (time >= (spans[0] as Span).start) return pages.length;
  return Math.max(0, bisect(pages, (page) => page[0] <= time) - 1);
}
