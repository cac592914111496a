import type { Named, Overview } from "../../views.ts";
import { Ago, Chip, Image, Remarks, Table } from "../parts.tsx";
import { Pipeline } from "../pipeline/index.tsx";

function Facts({ type, pods, service, image, schedule }: Overview) {
  const facts = {
    Type: type,
    ...(schedule && { Schedule: `${schedule.cron} (${schedule.timeZone})` }),
    ...(schedule?.nextRun && {
      "Next run": (
        <time dateTime={schedule.nextRun}>{new Date(schedule.nextRun).toLocaleString()}</time>
      ),
    }),
    ...(pods && { Ready: `${pods.ready}/${pods.wanted}` }),
    ...(service !== undefined && { Follows: service }),
    ...(image && { [image.use]: <Image name={image.name} /> }),
  };
  return (
    <dl class="facts">
      {Object.entries(facts).map(([term, value]) => (
        <div>
          <dt>{term}</dt>
          <dd>{value}</dd>
        </div>
      ))}
    </dl>
  );
}

function Section(props: Parameters<typeof Table>[0] & { otherwise: string }) {
  return (
    <section>
      <h2>{props.label}</h2>
      {props.rows.length > 0 ? <Table {...props} /> : <p class="muted">{props.otherwise}</p>}
    </section>
  );
}

function Runs({ runs }: NonNullable<Overview["schedule"]>) {
  return (
    <Section
      label="Runs"
      otherwise="It has not run yet."
      columns={["Run", "Result", "Started", "Ended", "Image", "Message"]}
      rows={runs.map(({ number, result, tone, startedAt, endedAt, image, message }) => ({
        key: number,
        cells: [
          <strong>{number}</strong>,
          <Chip word={result} tone={tone} />,
          <Ago time={startedAt} />,
          endedAt && <Ago time={endedAt} />,
          image && <Image name={image} />,
          message,
        ],
      }))}
    />
  );
}

export function OverviewTab({ deployment, overview }: { deployment: Named; overview: Overview }) {
  const { remarks, probation, keptBack, diagram, conditions, volumes, events } = overview;
  return (
    <>
      <Remarks
        remarks={[
          ...remarks,
          ...(keptBack ? [{ tone: "warn", text: keptBack } as const] : []),
          ...(probation ? [{ tone: "busy", text: probation } as const] : []),
        ]}
      />
      <Facts {...overview} />
      {overview.schedule && <Runs {...overview.schedule} />}
      <Pipeline deployment={deployment} written={diagram} />
      <Section
        label="Conditions"
        otherwise="The operator has not reported yet."
        columns={["Type", "Status", "Reason", "Message", "Since"]}
        rows={conditions.map((one) => ({
          key: one.type,
          cells: [
            <strong>{one.type}</strong>,
            <Chip word={one.status} tone={one.tone} />,
            one.reason,
            one.message,
            <Ago time={one.lastTransitionTime} />,
          ],
        }))}
      />
      <Section
        label="Volumes"
        otherwise="It has no state volume."
        columns={["Name", "Phase", "Requested", "Capacity", "Class"]}
        rows={volumes.map(({ name, phase, requested, capacity, storageClassName }) => ({
          key: name,
          cells: [
            <code>{name}</code>,
            <Chip word={phase} />,
            requested,
            capacity,
            storageClassName,
          ],
        }))}
      />
      <Section
        label="Events"
        otherwise={events ? "Nothing has happened lately." : "You may not list Events here."}
        columns={["Reason", "Message", "When"]}
        rows={(events ?? []).map(({ type, reason, message, count, time }, key) => ({
          key,
          cells: [
            <strong class={type === "Warning" ? "warn" : undefined}>{reason}</strong>,
            count > 1 ? `${message} (${count} times)` : message,
            <Ago time={time} />,
          ],
        }))}
      />
    </>
  );
}
