import type { Variable } from "../../views.ts";

interface Props {
  variables: Variable[];
  change: (variables: Variable[]) => void;
}

function Row({ variable, change }: { variable: Variable; change: (to: Variable) => void }) {
  const { name, value = "", valueFrom } = variable;
  const reference = valueFrom?.secretKeyRef;
  const input = (label: string, text: string, changed: (text: string) => Partial<Variable>) => (
    <input
      aria-label={label}
      placeholder={label}
      value={text}
      required={label !== "Value"}
      onInput={({ currentTarget }) => change({ ...variable, ...changed(currentTarget.value) })}
    />
  );
  // A text field would drop the line breaks of a value.
  const editable = !valueFrom && !value.includes("\n");
  return (
    <>
      {input("Variable", name, (name) => ({ name }))}
      {reference &&
        (["name", "key"] as const).map((field) =>
          input(field === "name" ? "Secret" : "Key", reference[field], (text) => ({
            valueFrom: { secretKeyRef: { ...reference, [field]: text } },
          })),
        )}
      {editable && input("Value", value, (value) => ({ value }))}
      {!editable && !reference && <code>{JSON.stringify(valueFrom ?? value)}</code>}
    </>
  );
}

export function Variables({ variables, change }: Props) {
  const add = (label: string, variable: Variable) => (
    <button type="button" onClick={() => change([...variables, variable])}>
      {label}
    </button>
  );
  return (
    <div class="wide variables">
      {variables.map((variable, index) => (
        <div>
          <Row variable={variable} change={(to) => change(variables.with(index, to))} />
          <button type="button" onClick={() => change(variables.toSpliced(index, 1))}>
            Remove
          </button>
        </div>
      ))}
      <div>
        {add("Add a variable", { name: "", value: "" })}
        {add("Add a key of a Secret", {
          name: "",
          valueFrom: { secretKeyRef: { name: "", key: "" } },
        })}
      </div>
    </div>
  );
}
