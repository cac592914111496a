// One namespace as its owners keep it in Git, and the history of what they offered and allowed.
import { type Namespace, sluiceImage } from "../support/cluster.ts";
import { configMap, streamDeployment } from "../support/manifests.ts";
import { outputOf } from "../support/command.ts";
import { type Filter, filterText, type Moment, tagOf } from "./releases.ts";

/** The rig's `settleTime`: a filter that follows a release within it is still in time. */
const SETTLE_TIME = 2000;

export function createSite(namespace: Namespace, pipelines) {
  const history: Moment[] = [];
  /** Callers edit this, then `apply` the objects that they have changed. */
  const wanted = {
    offers: { views: "", steady: "", totals: "" },
    filter: { ceiling: 1e6, banned: "cactus", broken: false } as Filter,
    specs: { views: { replicas: 2 }, steady: {}, totals: {} },
    /** Steps without state, which change no result. */
    extraSteps: { views: [], steady: [], totals: [] },
    token: "first",
  };
  let minor = 100;

  /** `totals` names its image, and the others follow the chart: the two ways through the gate. */
  function deployment(name: string) {
    const { steps, ...pipeline } = pipelines[name];
    return streamDeployment(name, {
      ...(name === "totals" ? { image: sluiceImage(wanted.offers.totals) } : { service: name }),
      ...(name !== "steady" && { envFrom: [{ secretRef: { name: "token" } }] }),
      pipeline: { ...pipeline, steps: [...wanted.extraSteps[name], ...steps] },
      ...wanted.specs[name],
    });
  }

  const objects = {
    filter: () => configMap("release-filter", { "filter.yaml": filterText(wanted.filter) }),
    chart: () =>
      configMap("containerversions", {
        views: sluiceImage(wanted.offers.views),
        steady: sluiceImage(wanted.offers.steady),
      }),
    secret: () => ({ ...configMap("token", { TOKEN: btoa(wanted.token) }), kind: "Secret" }),
  };

  return {
    namespace,
    wanted,
    history,

    /** The minor version of the next release. */
    nextMinor: () => minor + 1,

    /** Puts a new release on the node, so that only the gate keeps it from running. */
    async build(suffix?: string, { pullable = true } = {}) {
      const tag = tagOf(++minor, suffix);
      const args = ["images", "tag", "--force", sluiceImage(), sluiceImage(tag)];
      if (pullable) await outputOf("ctr", args);
      return tag;
    },

    /** Applies "filter", "chart", "secret" or deployments by name. Offers go before the filter. */
    async apply(...names: string[]) {
      const time = Date.now();
      await namespace.apply(...names.map((name) => objects[name]?.() ?? deployment(name)));
      const offers = Object.values(wanted.offers);
      // On a slow machine, the gate may rightly have judged the new offers by the old filter.
      if (Date.now() - time >= SETTLE_TIME && history.length > 0) {
        history.push({ time, offers, filter: history.at(-1).filter });
      }
      history.push({ time, offers, filter: { ...wanted.filter } });
    },
  };
}

export type Site = ReturnType<typeof createSite>;
