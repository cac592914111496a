/** Reading a field of a map or an item of a list. */
import { pathOf, UNKNOWN } from "./paths.ts";
import { located, type Node, type NodeOf } from "./syntax.ts";
import { applying, type Evaluate, folded, plain, type Scope, type Term } from "./term.ts";
import { isOptional, itemOf, optionalOf, type Type, unwrapped } from "./types.ts";
import { absent, find, isMap, own } from "./values.ts";
import { type FieldWatch, SEARCHED, watchField } from "./warnings/fields.ts";

function partType(holder: Type, { fixed }: Term): Type {
  const place = fixed?.value;
  const named = typeof place === "string" || typeof place === "number";
  return (named ? holder.parts?.get(String(place)) : undefined) ?? itemOf(holder);
}

/** Like {@link find}, and tells the watch what it found. */
function finder(watch: FieldWatch | undefined): typeof find {
  if (!watch || watch.suspicion.closed) return find;
  return (holder, place) => {
    const found = find(holder, place);
    if (found === undefined) watch.missing(holder);
    else watch.suspicion.closed = true;
    return found;
  };
}

export function read(node: NodeOf<"read">, scope: Scope): Term {
  if (node.optional) return lenient(node, scope);
  const [holder, place] = [scope.compile(node.holder, scope), plain(node.place, scope)];
  if (isOptional(holder.type)) return optionalRead(node, holder, place, scope);
  const type = partType(holder.type, place);
  const watch = watchField(node, node.holder, place, scope);
  if (node.dotted && watch) {
    const run = field(node, holder, String(place.fixed?.value), watch);
    return atHand(node, { type, run }, watch, scope);
  }
  const look = finder(watch);
  const item = (held: unknown, at: unknown) => {
    const found = look(held, at);
    if (found === undefined && !isOptional(type)) throw absent(held, at);
    return found;
  };
  const term = folded([holder, place], type, applying(node, [holder, place], item));
  return atHand(node, term, watch, scope);
}

/**
 * Has a read take its field from a record that has it at hand. The read itself still runs wherever
 * it would do more than give that: to throw, or to gather evidence from the whole value.
 */
function atHand(node: Node, term: Term, watch: FieldWatch | undefined, scope: Scope): Term {
  const path = pathOf(node);
  if (!path || !watch || scope.locals.has("value")) return term;
  const { run, type } = term;
  const { suspicion } = watch;
  const optional = isOptional(type);
  return {
    type,
    run(subject) {
      if (!subject.field) return run(subject);
      const found = subject.field(path);
      if (found === UNKNOWN || (found === undefined && !optional)) return run(subject);
      if (suspicion.closed) return found;
      if (found !== undefined || path.length > 1 || suspicion.count <= SEARCHED)
        return run(subject);
      suspicion.count++;
      return undefined;
    },
  };
}

/** `a.b` is most of what expressions do, so it has a closure of its own. */
function field(
  node: Node,
  { run }: Term,
  name: string,
  { suspicion, missing }: FieldWatch,
): Evaluate {
  return (subject) => {
    const map = run(subject);
    const found = isMap(map) ? own(map, name) : undefined;
    if (found !== undefined) {
      suspicion.closed = true;
      return found;
    }
    missing(map);
    throw located(node, absent(map, name));
  };
}

function optionalRead(node: NodeOf<"read">, holder: Term, place: Term, scope: Scope): Term {
  const type = optionalOf(partType(unwrapped(holder.type), place));
  const watch = watchField(node, node.holder, place, scope);
  return atHand(node, { type, run: applying(node, [holder, place], finder(watch)) }, watch, scope);
}

/** Compiles a node so that it has no value where any field or item on its way is missing. */
export function lenient(node: Node, scope: Scope): Term {
  if (node.op !== "read") return scope.compile(node, scope);
  return optionalRead(node, lenient(node.holder, scope), plain(node.place, scope), scope);
}
