import type { List, VersionView } from "../../views.ts";
import { useAnswer } from "../api.ts";
import { Field, Loaded, TIME_EXAMPLE } from "../parts.tsx";
import { queryOf, showAt } from "../route.ts";
import { Configurations } from "./search.tsx";

function Answer({ question }: { question: string }) {
  return (
    <Loaded from={useAnswer<List<VersionView>>(`/configurations/valid${question}`)}>
      {({ data }) =>
        data.length > 0 ? (
          <Configurations label="Valid versions" items={data} />
        ) : (
          <div class="empty">
            <h2>Nothing is valid then</h2>
            <p>Neither this target nor * has a version for that time.</p>
          </div>
        )
      }
    </Loaded>
  );
}

/** Which version of each type a lookup gives a target at a time. */
export function ValidPage({ query }: { query: URLSearchParams }) {
  const [target_key, type, at] = ["target_key", "type", "at"].map((name) => query.get(name) ?? "");
  const question = queryOf({ target_key, type, at });
  return (
    <>
      <form class="row" key={question} onSubmit={showAt("/valid")}>
        <Field label="Target" name="target_key" defaultValue={target_key} required />
        <Field label="Type" name="type" defaultValue={type} placeholder="every type" />
        <Field label="Time" name="at" defaultValue={at} placeholder={`now, or ${TIME_EXAMPLE}`} />
        <button class="primary">Find</button>
      </form>
      {target_key && <Answer question={question} />}
    </>
  );
}
