import type { Part } from "./part.ts";
import type { Reader } from "./reader.ts";
import { envOf } from "./variables.ts";

export function typeOf(part: Part, read: Reader): string {
  const type = read.text(part) ?? "Service";
  if (/^job$/i.test(type)) return "Job";
  if (!/^service$/i.test(type)) {
    read.note(part, `${type} has no equivalent: it is now a Service, and needs an image of yours`);
  }
  return "Service";
}

/** In doubt it is stopped: starting what should not run does more harm. */
function statusOf(deployment: Part, read: Reader): string {
  const [status, disabled] = [deployment.get("desiredStatus"), deployment.get("disabled")];
  const running = !status.given || read.text(status)?.toLowerCase() === "running";
  const enabled = !disabled.given || read.flag(disabled) === false;
  if (running && enabled) return "Running";
  if (!/^stopped$/i.test(status.text ?? ""))
    read.note(running ? disabled : status, "is now Stopped");
  return "Stopped";
}

/** Quix counts millicores and megabytes, and its plain figures are limits. */
function resourcesOf(resources: Part, read: Reader) {
  const amounts = (holder: Part) => {
    const [cpu, memory] = [read.number(holder.get("cpu")), read.number(holder.get("memory"))];
    if (!cpu && !memory) return undefined;
    return { cpu: cpu ? `${cpu}m` : undefined, memory: memory ? `${memory}Mi` : undefined };
  };
  const limits = amounts(resources.get("limits")) ?? amounts(resources);
  const requests = amounts(resources.get("requests"));
  return (limits ?? requests) && { requests, limits };
}

function stateOf(state: Part, read: Reader) {
  if (!state.given) return undefined;
  const size = read.number(state.get("size"));
  return {
    enabled: read.flag(state.get("enabled")) ?? false,
    size: size ? `${size}Gi` : undefined,
    path: read.text(state.get("path")),
  };
}

/** What a deployment runs with: all of its spec but what runs, and how it is reached. */
export function workloadOf(deployment: Part, read: Reader) {
  const resources = deployment.get("resources");
  return {
    desiredStatus: statusOf(deployment, read),
    replicas: read.number(resources.get("replicas")),
    resources: resourcesOf(resources, read),
    state: stateOf(deployment.get("state"), read),
    env: envOf(deployment.get("variables"), read),
  };
}
