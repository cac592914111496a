import { quote } from "./words.ts";
import { Mistake } from "./yaml.ts";

export type Labels = Readonly<Record<string, string>>;

export type Selector = (labels: Labels) => boolean;

const MAX_LENGTH = 4096;

const NAME = /^[a-z\d]([\w.-]{0,61}[a-z\d])?$/i;
const PREFIX = /^(?=.{1,253}$)[a-z\d]([a-z\d.-]*[a-z\d])?$/;

const PRESENCE = /^(!?) ?([^ =!(),]+)$/;
const EQUALITY = /^([^ =!(),]+) ?(==?|!=) ?([^ =!(),]*)$/;
const SET = /^([^ =!(),]+) (in|notin) ?\(([^()]+)\)$/;

function isKey(key: string): boolean {
  const slash = key.indexOf("/");
  return NAME.test(key.slice(slash + 1)) && (slash < 0 || PREFIX.test(key.slice(0, slash)));
}

function requirement(text: string): Selector | undefined {
  const [, not, lone] = PRESENCE.exec(text) ?? [];
  if (lone !== undefined) {
    return isKey(lone) ? (labels) => Object.hasOwn(labels, lone) === (not === "") : undefined;
  }
  const [, key = "", operator, list = ""] = EQUALITY.exec(text) ?? SET.exec(text) ?? [];
  const values = list.split(",").map((value) => value.trim());
  if (!isKey(key) || !values.every((value) => value === "" || NAME.test(value))) return undefined;
  const wanted = operator !== "!=" && operator !== "notin";
  return (labels) => values.some((value) => labels[key] === value) === wanted;
}

/** Reads a label selector as `kubectl -l` takes it. An empty one selects all. Throws a {@link Mistake}. */
export function readSelector(text: string): Selector {
  if (text.length > MAX_LENGTH) {
    throw new Mistake(1, `the selector is over ${MAX_LENGTH} characters long: shorten it`);
  }
  const spaced = text.trim().replace(/\s+/g, " ");
  // A comma inside brackets belongs to a set.
  const parts = spaced === "" ? [] : spaced.split(/,(?![^(]*\))/);
  const requirements = parts.map((part) => {
    const found = requirement(part.trim());
    if (found) return found;
    const advice = 'write one like "env=production" or "env in (staging, production),!sandbox"';
    throw new Mistake(1, `${quote(spaced)} is not a label selector: ${advice}`);
  });
  return (labels) => requirements.every((holds) => holds(labels));
}
