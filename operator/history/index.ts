// The history of a namespace is one ConfigMap. Beside its entries it holds the state that they lead
// up to, so each write adds the difference between that state and the present, in one step. An
// operator that is killed before the write finds the same difference again. The gate and the
// reconciler wait for the write before they overwrite anything that is not in the history yet.
import type { Context } from "../context.ts";
import { type Controller, type KubeObject, on } from "../kube/index.ts";
import { mayBeNews } from "./changes/deployment.ts";

const namespaceOf = ({ metadata }: KubeObject) => metadata.namespace;

/** Adds what has happened to the history. Its key is a namespace. */
export function historyController({ history }: Context): Controller {
  return {
    name: "history",
    triggers: [
      (enqueue) => (history.enqueue = enqueue),
      on(history.histories, namespaceOf),
      on(history.records, namespaceOf),
      on(history.deployments, namespaceOf, mayBeNews),
    ],
    reconcile: (namespace) => history.reconcile(namespace),
    forget: () => history.forget(),
  };
}
