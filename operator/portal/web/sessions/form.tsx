import type { ComponentChildren } from "preact";
import { useState } from "preact/hooks";
import type { Navigation, SessionPage, SessionSpec, Variable } from "../../views.ts";
import { call, type Failure, refresh } from "../api.ts";
import { Notice, useTitle } from "../parts.tsx";
import { go, paths } from "../route.ts";
import { Variables } from "./variables.tsx";

type Read = (name: string) => string | undefined;

interface FieldProps {
  name: string;
  label: string;
  value?: string | number;
  hint?: string;
  required?: boolean;
  wide?: boolean;
  list?: string;
}

function Field({ label, value = "", hint, wide, ...input }: FieldProps) {
  return (
    <label class={wide ? "wide" : undefined}>
      {label}
      <input
        type="text"
        {...input}
        defaultValue={String(value)}
        placeholder={hint}
        autocomplete="off"
        spellcheck={false}
      />
    </label>
  );
}

const wholeSecrets = ({ envFrom = [] }: SessionSpec) =>
  envFrom.flatMap((one) => one.secretRef?.name ?? []);

/** `before` with what the form says. An empty field is left out, and so takes its default. */
function specOf(before: SessionSpec, read: Read, env: Variable[]): SessionSpec {
  const wanted =
    read("secrets")
      ?.split(/[\s,]+/)
      .filter(Boolean) ?? [];
  const kept = (before.envFrom ?? []).filter(
    ({ secretRef }) => !secretRef || wanted.includes(secretRef.name),
  );
  const added = wanted.filter((name) => !wholeSecrets(before).includes(name));
  const [url = "", branch = "", path, secretName] = ["url", "branch", "path", "secretName"].map(
    read,
  );
  const limits = { ...before.resources?.limits, cpu: read("cpu"), memory: read("memory") };
  return {
    ...before,
    repository: { url, branch, path, secretName },
    deployment: read("deployment"),
    autoCommit: { enabled: read("autoCommit") !== undefined, delay: read("delay") },
    storage: { ...before.storage, size: read("size") },
    idleTimeout: read("idleTimeout"),
    image: read("image"),
    env,
    envFrom: [...kept, ...added.map((name) => ({ secretRef: { name } }))],
    resources: { ...before.resources, limits },
  };
}

interface FormProps {
  spec: SessionSpec;
  action: string;
  save: (spec: SessionSpec, read: Read) => Promise<void>;
  children?: ComponentChildren;
}

function Form({ spec, action, save, children }: FormProps) {
  const { repository, autoCommit, resources } = spec;
  const [env, setEnv] = useState(spec.env ?? []);
  const [problem, setProblem] = useState<string>();

  function submit(event: Event) {
    event.preventDefault();
    const data = new FormData(event.currentTarget as HTMLFormElement);
    const read: Read = (name) => (data.get(name) as string | null)?.trim() || undefined;
    save(specOf(spec, read, env), read).catch((error: unknown) =>
      setProblem((error as Failure).message),
    );
  }

  return (
    <form class="settings" onSubmit={submit}>
      {children}
      <fieldset>
        <legend>Git</legend>
        <Field
          name="url"
          label="Repository"
          value={repository.url}
          hint="https://git.example.com/pipelines.git"
          required
          wide
        />
        <Field
          name="branch"
          label="Branch"
          value={repository.branch}
          hint="Made if there is none"
          required
        />
        <Field name="path" label="Folder" value={repository.path} hint="The whole repository" />
        <Field
          name="secretName"
          label="Secret with the credentials"
          value={repository.secretName}
          hint="None"
        />
        <Field name="delay" label="Delay before a commit" value={autoCommit?.delay} hint="5s" />
        <label class="wide check">
          <input type="checkbox" name="autoCommit" defaultChecked={autoCommit?.enabled ?? true} />
          Commit and push each save. If Argo CD syncs the branch, that deploys it.
        </label>
      </fieldset>
      <fieldset>
        <legend>Environment</legend>
        <Field
          name="deployment"
          label="Deployment"
          value={spec.deployment}
          hint="Its variables and mounts are taken"
        />
        <Field
          name="secrets"
          label="Secrets whose keys all become variables"
          value={wholeSecrets(spec).join(", ")}
          hint="None"
        />
        <Variables variables={env} change={setEnv} />
      </fieldset>
      <fieldset>
        <legend>Pod</legend>
        <Field name="cpu" label="CPU limit" value={resources?.limits?.cpu} hint="2" />
        <Field name="memory" label="Memory limit" value={resources?.limits?.memory} hint="2Gi" />
        <Field name="size" label="Storage" value={spec.storage?.size} hint="1Gi" />
        <Field
          name="idleTimeout"
          label="Stop when idle for"
          value={spec.idleTimeout}
          hint="Never"
        />
        <Field
          name="image"
          label="Image"
          value={spec.image}
          hint="The operator's session image"
          wide
        />
      </fieldset>
      {problem && <Notice tone="bad">{problem}</Notice>}
      <button class="primary">{action}</button>
    </form>
  );
}

export function NewSession({ namespaces }: Pick<Navigation, "namespaces">) {
  useTitle("New session");
  const [[first]] = useState(namespaces);
  async function save(spec: SessionSpec, read: Read) {
    const ref = { namespace: read("namespace") ?? "", name: read("name") ?? "" };
    const path = `/namespaces/${encodeURIComponent(ref.namespace)}/sessions`;
    await call("POST", path, { name: ref.name, spec });
    go(paths.session(ref));
  }
  return (
    <div class="sessions">
      <h1>New session</h1>
      <Form spec={{ repository: { url: "", branch: "" } }} action="Create" save={save}>
        <fieldset>
          <Field name="name" label="Name" hint="rooms-dev" required />
          <Field
            name="namespace"
            label="Namespace"
            value={first?.name}
            list="namespaces"
            required
          />
          <datalist id="namespaces">
            {namespaces.map(({ name }) => (
              <option value={name} />
            ))}
          </datalist>
        </fieldset>
      </Form>
    </div>
  );
}

export function Settings({ session }: { session: SessionPage }) {
  // The form stays as it was opened, and the server refuses it if the session has changed since.
  const [{ spec, generation }] = useState(session);
  async function save(changed: SessionSpec) {
    await call("PUT", paths.session(session), { spec: changed, generation });
    refresh();
    go(paths.session(session));
  }
  return <Form spec={spec} action="Save" save={save} />;
}
