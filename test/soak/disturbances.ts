// All that can happen to the site, and the seeded order in which it does.
import { createHash } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import { eventually, type Namespace } from "../support/cluster.ts";
import { streamDeployment } from "../support/manifests.ts";
import { killProcess, runningPods } from "./pods.ts";
import type { Site } from "./site.ts";

const hash = (...parts: unknown[]) => createHash("sha256").update(parts.join()).digest();

interface Turn {
  /** Which pipeline to disturb, for those disturbances that suit both. */
  target: "views" | "totals";
  /** A whole number, from which any other choice follows. */
  roll: number;
}

/**
 * Endless turns. Each round has every name once, so that even a short run has them all, and the
 * targets swap from round to round.
 */
export function* schedule(names: string[], seed: number) {
  for (let round = 0; ; round++) {
    const turns = names.map((name) => ({
      name,
      target: (hash(seed, name)[0] + round) % 2 ? "views" : "totals",
      roll: hash(seed, name, round).readUInt32BE(),
    }));
    yield* turns.sort((a, b) => a.roll - b.roll);
  }
}

const pick = <Item>(items: Item[], roll: number) => items[roll % items.length];

/** The operator's work for them is real, and their pods cost next to nothing. */
const visitor = (name: string, spec: object) =>
  streamDeployment(name, {
    service: "views",
    command: ["sh", "-c", "trap exit TERM; sleep 3600 & wait"],
    state: { retention: "Delete" },
    network: { ports: [{ port: 80 }] },
    ...spec,
  });

/** By name. One that returns false found nothing to disturb. `killed` gains each killed container. */
export function disturbances(site: Site, operator: Namespace, killed: Set<string>) {
  const { namespace, wanted, apply, build } = site;
  let visitors = [];

  function offer(target: string, tag: string, ...more: string[]) {
    wanted.offers[target] = tag;
    return apply(target === "totals" ? target : "chart", ...more);
  }

  function editFilter(change: object) {
    Object.assign(wanted.filter, change);
    return apply("filter");
  }

  async function goodRelease(target: string, options?: { pullable: boolean }) {
    await editFilter({ ceiling: site.nextMinor() + 1, broken: false });
    await offer(target, await build(undefined, options));
  }

  function editSpec(target: string, change: object) {
    Object.assign(wanted.specs[target], change);
    return apply(target);
  }

  async function kill(pod) {
    if (!pod) return false;
    killed.add(pod.container);
    return killProcess(pod.container);
  }

  async function remove(where: Namespace, pod, ...more: string[]) {
    if (!pod) return false;
    await where.kubectl([
      "delete",
      "--wait=false",
      "--ignore-not-found",
      ...more,
      `pod/${pod.name}`,
    ]);
  }

  const podOf = async ({ target, roll }: Turn) => pick(await runningPods(namespace, target), roll);

  return {
    "good release": ({ target }: Turn) => goodRelease(target),
    "banned release": async ({ target }: Turn) => offer(target, await build(wanted.filter.banned)),
    async "release above the ceiling"({ target }: Turn) {
      await editFilter({ ceiling: site.nextMinor() });
      await offer(target, await build());
    },
    async "release just before its filter"({ target }: Turn) {
      await editFilter({ ceiling: site.nextMinor() + 1 });
      wanted.filter.ceiling = site.nextMinor();
      await offer(target, await build(), "filter");
    },
    // Left on offer, it would outlast its progress deadline, which each edit of the spec renews.
    async "release that cannot be pulled, then its mend"({ target }: Turn) {
      await goodRelease(target, { pullable: false });
      await sleep(10_000);
      await goodRelease(target);
    },
    "filter loosened": () => editFilter({ ceiling: site.nextMinor() + 3, broken: false }),
    "filter bans another word": () =>
      editFilter({ banned: wanted.filter.banned === "cactus" ? "bamboo" : "cactus" }),
    "filter broken": () => editFilter({ broken: true }),

    "steps changed"({ target, roll }: Turn) {
      wanted.extraSteps[target] = [{ set: { edit: `${roll}` } }, { filter: "value.id >= 0" }].slice(
        0,
        1 + (roll % 2),
      );
      return apply(target);
    },
    scaled: ({ roll }: Turn) =>
      editSpec("views", {
        replicas: pick(
          [1, 2, 3].filter((count) => count !== wanted.specs.views.replicas),
          roll,
        ),
      }),
    async "stopped and started"({ target }: Turn) {
      await editSpec(target, { desiredStatus: "Stopped" });
      await eventually(async () => {
        const pods = await namespace.list("pods", target);
        if (pods.length > 0) throw new Error(`${target} does not stop.`);
      });
      await editSpec(target, { desiredStatus: "Running" });
    },
    "Secret changed"({ roll }: Turn) {
      wanted.token = `${roll}`;
      return apply("secret");
    },
    async "other deployments replaced"({ roll }: Turn) {
      const leaving = visitors.map(({ metadata }) => `sd/${metadata.name}`);
      visitors = Array.from({ length: 10 }, (_, index) =>
        visitor(`visitor-${roll}-${index}`, index > 0 ? { desiredStatus: "Stopped" } : {}),
      );
      await namespace.apply(...visitors);
      if (leaving.length > 0) await namespace.kubectl(["delete", "--wait=false", ...leaving]);
    },

    "views killed": async (turn: Turn) => kill(await podOf({ ...turn, target: "views" })),
    "totals killed": async (turn: Turn) => kill(await podOf({ ...turn, target: "totals" })),
    "pod deleted": async (turn: Turn) => remove(namespace, await podOf(turn)),
    async "volume of views lost"(turn: Turn) {
      const pod = await podOf({ ...turn, target: "views" });
      return remove(namespace, pod, `pvc/state-${pod?.name}`);
    },
    "operator killed": async () => kill((await runningPods(operator))[0]),
    "operator's pod deleted": async () => remove(operator, (await runningPods(operator))[0]),
  };
}
