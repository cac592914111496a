/** The types of fields that are named by text, with dots for a nested one. */

type Leaf = string | number | bigint | boolean | Date | Uint8Array | readonly unknown[];

/** A type may contain itself, so names are checked to this depth, and taken on trust below it. */
type Deeper = [never, 0, 1, 2, 3, 4];

type Holds<Held, Kind, Name> = unknown extends Held ? Name : [Held] extends [Kind] ? Name : never;

type Nested<Held, Kind, Depth extends number> = unknown extends Held
  ? string
  : Held extends Leaf | null | undefined
    ? never
    : Depth extends 0
      ? string
      : FieldName<Held, Kind, Deeper[Depth]>;

/** The name of a field of `Value` that holds a `Kind`. Of an untyped value, any name. */
export type FieldName<Value, Kind, Depth extends number = 4> = unknown extends Value
  ? string
  : {
      [Name in keyof Value & string]-?:
        Holds<Value[Name], Kind, Name> | `${Name}.${Nested<Value[Name], Kind, Depth>}`;
    }[keyof Value & string];

/** What the field of that name holds. */
export type FieldAt<Value, Name> = Name extends keyof Value
  ? Value[Name]
  : Name extends `${infer Outer extends keyof Value & string}.${infer Inner}`
    ? FieldAt<NonNullable<Value[Outer]>, Inner>
    : unknown;
