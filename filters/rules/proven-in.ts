import type { Follower, ProvingNamespace } from "../proofs.ts";
import { sameImage } from "../release.ts";
import { readSelector, type Labels } from "../selector.ts";
import { formatTime } from "../words.ts";
import { attempt, Mistake } from "../yaml.ts";
import type { ChangeRuleType } from "./rule-type.ts";

const NAMESPACE = /^[a-z\d]([a-z\d-]{0,61}[a-z\d])?$/;

function allows({ provesFor }: ProvingNamespace, labels: Labels): boolean {
  if (provesFor === undefined) return false;
  const selects = attempt(() => readSelector(provesFor));
  return !(selects instanceof Mistake) && selects(labels);
}

/** When a deployment has run `image` for `duration`, or will have if it goes on. */
function provenAt({ runs }: Follower, image: string, duration: number): number {
  const times = runs
    .filter((run) => sameImage(run.image, image))
    .map(({ since, until }) => {
      const due = Date.parse(since) + duration;
      return due <= (until === undefined ? Infinity : Date.parse(until)) ? due : Infinity;
    });
  return Math.min(...times);
}

export const provenIn: ChangeRuleType = {
  fields: ["namespace", "value"],
  schedule(fields) {
    const name = fields.parsed(
      "namespace",
      (text) => NAMESPACE.exec(text)?.[0],
      "is not the name of a namespace: use lower-case letters, digits and -",
    );
    const duration = fields.duration("value");
    const unproven = (why: string) => ({ fails: `is not proven in ${name}: ${why}` });
    return ({ proofs, labels, follows, image, now }) => {
      if (!proofs) return { needs: "cluster" };
      const there = proofs.get(name);
      // A tenant learns nothing of a namespace that does not allow it, not even that it exists.
      if (fields.level !== "cluster" && !(there && allows(there, labels))) {
        return unproven("that Namespace needs a sluice.dev/proves-for that selects this one");
      }
      if (image === undefined) return unproven("it has no image");
      const followers = there?.followers.filter(follows) ?? [];
      if (followers.length === 0) return unproven("no deployment there follows this service");
      const times = followers.map((follower) => provenAt(follower, image, duration));
      const behind = followers[times.indexOf(Infinity)];
      if (behind) return unproven(`${behind.name} ${behind.problem ?? "does not run this image"}`);
      const until = Math.max(...times);
      if (until <= now) return undefined;
      const wait = `must run in ${name} for ${fields.text("value")}`;
      return { fails: `${wait}, which is at ${formatTime(until)}`, until };
    };
  },
};
