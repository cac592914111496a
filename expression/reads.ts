/** Reading a field of a map or an item of a list. */
import { located, type Node, type NodeOf } from "./syntax.ts";
import { applying, folded, plain, type Scope, type Term } from "./term.ts";
import { isOptional, itemOf, optionalOf, type Type, unwrapped } from "./types.ts";
import { absent, find, isMap, own } from "./values.ts";

function partType(holder: Type, { fixed }: Term): Type {
  return (fixed && holder.parts?.get(String(fixed.value))) ?? itemOf(holder);
}

function item(holder: unknown, place: unknown): unknown {
  const found = find(holder, place);
  if (found === undefined) throw absent(holder, place);
  return found;
}

export function read(node: NodeOf<"read">, scope: Scope): Term {
  if (node.optional) return lenient(node, scope);
  const [holder, place] = [scope.compile(node.holder, scope), plain(node.place, scope)];
  if (isOptional(holder.type)) return optionalRead(node, holder, place);
  const type = partType(holder.type, place);
  if (!node.dotted) {
    const get = isOptional(type) ? find : item;
    return folded([holder, place], type, applying(node, [holder, place], get));
  }
  const [name, from] = [String(place.fixed?.value), holder.run];
  return {
    type,
    run(subject) {
      const map = from(subject);
      const found = isMap(map) ? own(map, name) : undefined;
      if (found === undefined) throw located(node, absent(map, name));
      return found;
    },
  };
}

function optionalRead(node: Node, holder: Term, place: Term): Term {
  const type = optionalOf(partType(unwrapped(holder.type), place));
  return { type, run: applying(node, [holder, place], find) };
}

/** Compiles a node so that it has no value where any field or item on its way is missing. */
export function lenient(node: Node, scope: Scope): Term {
  if (node.op !== "read") return scope.compile(node, scope);
  return optionalRead(node, lenient(node.holder, scope), plain(node.place, scope));
}
