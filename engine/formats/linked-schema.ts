/** A schema's text, and the schemas that it refers to, by the names that it has for them. */
export interface LinkedSchema {
  readonly text: string;
  readonly references: ReadonlyMap<string, LinkedSchema>;
}

/** All that a schema refers to, directly or not, by name. The nearer of two with one name wins. */
export function allReferences({ references }: LinkedSchema): Map<string, LinkedSchema> {
  const all = new Map(references);
  // The loop also visits the entries that it adds.
  for (const schema of all.values()) {
    for (const [name, next] of schema.references) if (!all.has(name)) all.set(name, next);
  }
  return all;
}
