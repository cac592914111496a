import { controllerOf } from "../children/names.ts";
import { containerOf } from "../children/pod-cause.ts";
import type { Cache, KubeObject, Pod } from "../kube/index.ts";

/** How long the words wait for a reconcile, in milliseconds. A deleted session never has one. */
const KEPT_FOR = 60_000;

/**
 * Notes how each pod's last push went. A pod that ends is deleted at once, so a reconcile may never
 * see that. The result gives it by the pod's StatefulSet: the failure, or "" if the push worked.
 */
export function followLastWords(pods: Cache<Pod>) {
  const words = new Map<string | undefined, string>();
  pods.subscribe((now, before) => {
    const pod = now ?? before;
    const { exitCode, message = "" } = (pod && containerOf(pod)?.state?.terminated) ?? {};
    if (!pod || (exitCode !== 0 && !/^cannot (push|commit)/.test(message))) return;
    const uid = controllerOf(pod)?.uid;
    words.set(uid, message);
    setTimeout(() => words.delete(uid), KEPT_FOR).unref();
  });
  return (statefulSet?: KubeObject) => statefulSet && words.get(statefulSet.metadata.uid);
}
