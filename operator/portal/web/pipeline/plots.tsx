import { useState } from "preact/hooks";
import type { FlowPage, Sample, Tone } from "../../views.ts";
import { figure, perSecond } from "./figures.ts";

const SPAN = 15 * 60_000;
/** Samples that are further apart are not joined: no engine reported between them. */
const GAP = 45_000;
/** The plot's own units. It is stretched to its box. */
const [WIDTH, HEIGHT] = [900, 100];

interface Series {
  field: Exclude<keyof Sample, "time">;
  label: string;
  format: (value: number) => string;
  /** Its colour once it has left zero, if that is a trouble. */
  tone?: Tone;
}

const SERIES: Series[] = [
  { field: "readRate", label: "Read", format: perSecond },
  { field: "writeRate", label: "Written", format: perSecond },
  { field: "errorRate", label: "Errors", format: perSecond, tone: "bad" },
  { field: "lag", label: "Lag", format: figure },
];

interface Reading {
  time: number;
  value: number;
}

function unbrokenRuns(readings: Reading[]): Reading[][] {
  const runs: Reading[][] = [];
  let last = -Infinity;
  for (const reading of readings) {
    if (reading.time - last > GAP) runs.push([]);
    runs.at(-1)?.push(reading);
    last = reading.time;
  }
  return runs;
}

function Plot({ field, label, format, tone, history, current, now }: Series & FlowPage) {
  /** How far the pointer is across the plot, from 0 to 1. */
  const [across, setAcross] = useState<number>();
  const readings = [...history, { ...current, time: now }].flatMap(({ time, [field]: value }) =>
    value === undefined ? [] : [{ time, value }],
  );
  if (readings.length === 0) return null;
  const peak = Math.max(...readings.map(({ value }) => value));
  const x = (time: number) => Math.round(WIDTH * (1 - (now - time) / SPAN));
  const y = (value: number) => (HEIGHT * (1 - value / (peak || 1))).toFixed(1);
  const line = (run: Reading[]) => run.map(({ time, value }) => `${x(time)} ${y(value)}`).join("L");
  const distance = ({ time }: Reading) => Math.abs(now - SPAN * (1 - (across ?? 0)) - time);
  const [nearest] = readings.toSorted((a, b) => distance(a) - distance(b));
  const pointed = across !== undefined && nearest && distance(nearest) < GAP ? nearest : undefined;
  const shown = pointed?.value ?? current?.[field];

  function point({ clientX, currentTarget }: PointerEvent) {
    const { left, width } = (currentTarget as Element).getBoundingClientRect();
    setAcross((clientX - left) / width);
  }

  return (
    <figure class={`plot ${(peak > 0 && tone) || ""}`} aria-label={label}>
      <figcaption>
        <span>{label}</span>
        <strong>{shown === undefined ? "–" : format(shown)}</strong>
        <small>
          {pointed && new Date(pointed.time).toLocaleTimeString()}
          {!pointed && peak > 0 && `peak ${format(peak)}`}
        </small>
      </figcaption>
      <svg
        viewBox={`0 0 ${WIDTH} ${HEIGHT}`}
        preserveAspectRatio="none"
        aria-hidden="true"
        onPointerMove={point}
        onPointerLeave={() => setAcross(undefined)}
      >
        {unbrokenRuns(readings).map((run) => (
          <>
            <path class="area" d={`M${x(run[0]?.time ?? now)} ${HEIGHT}L${line(run)}V${HEIGHT}z`} />
            <path class="line" d={`M${line(run)}h0`} />
          </>
        ))}
        {pointed && <path class="pointer" d={`M${x(pointed.time)} 0V${HEIGHT}`} />}
      </svg>
      <footer aria-hidden="true">
        <span>15 min ago</span>
        <span>now</span>
      </footer>
    </figure>
  );
}

/** The last 15 minutes. Each plot starts at zero, and has a scale of its own. */
export function Plots(flow: FlowPage) {
  return (
    <div class="plots">
      {SERIES.map((series) => (
        <Plot key={series.field} {...series} {...flow} />
      ))}
    </div>
  );
}
