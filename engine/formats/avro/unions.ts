import type Avsc from "avsc";

/** The parts of avsc's types that its unions use. */
interface Branch {
  readonly typeName: string;
  readonly _branchConstructor: (new (value: unknown) => object) | null;
  _check(value: unknown): boolean;
  _copy(value: unknown, options?: Copying): unknown;
}
interface Copying {
  wrap?: number;
}
type Union = new (types: Avsc.Type[]) => {
  readonly types: readonly Branch[];
  _copy(value: unknown, options?: Copying): unknown;
};

/** How avsc asks for a field's default. */
const isDefault = (options?: Copying) => options?.wrap === 2;

function firstFit(types: readonly Branch[], json: unknown, options?: Copying) {
  for (const type of types) {
    try {
      return { type, value: type._copy(json, options) };
    } catch {
      // The next branch may fit.
    }
  }
  throw new Error("it fits no branch");
}

/**
 * Makes unions whose default may be of any branch, and which write a value that several branches
 * fit. avsc's own refuse both.
 */
export function lenientUnions({ Type, types }: typeof Avsc) {
  class Wrapped extends (types.WrappedUnionType as unknown as Union) {
    override _copy(json: unknown, options?: Copying) {
      if (!isDefault(options)) return super._copy(json, options);
      const { type, value } = firstFit(this.types, json, options);
      return type._branchConstructor && new type._branchConstructor(value);
    }
  }

  class Unwrapped extends (types.UnwrappedUnionType as unknown as Union) {
    override _copy(json: unknown, options?: Copying) {
      if (!isDefault(options)) return super._copy(json, options);
      return firstFit(this.types, json, options).value;
    }

    /**
     * `byKind` is the ordinary branch for this kind of value. A long comes before that, since it is
     * exact, and a logical type after it.
     */
    _getBranchIndex(value: unknown, byKind: number | undefined): number | undefined {
      const fitting = (prefix: string) =>
        this.types.findIndex((type) => type.typeName.startsWith(prefix) && type._check(value));
      const long = fitting("abstract:");
      if (long >= 0) return long;
      const logical = fitting("logical:");
      return logical < 0 || this.types[byKind ?? -1]?._check(value) ? byKind : logical;
    }
  }

  return (schemas: Avsc.Schema[], options: Avsc.ForSchemaOptions): Avsc.Type => {
    const branches = schemas.map((schema) => Type.forSchema(schema, options));
    // avsc wraps a value in its branch's name if the value alone would not tell the branch.
    const wraps =
      Type.forSchema(branches as unknown as Avsc.Schema) instanceof types.WrappedUnionType;
    return new (wraps ? Wrapped : Unwrapped)(branches) as unknown as Avsc.Type;
  };
}
