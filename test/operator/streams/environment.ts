// A namespace with an operator of its own, on an API server that has no other controllers.
import { expect } from "vitest";
import { StreamDeployments } from "../../../operator/stream-deployments.ts";
import { type ApiServer, startOperator } from "../../rig/api-server.ts";

export const pipeline = { sources: [{ generator: {} }], sinks: [{ console: {} }] };

/** `first` is the command of the first operator, if that is not this one. */
export async function environment(api: ApiServer, flags: string[] = [], first?: string) {
  const namespace = await api.namespace();
  const start = (more: string[] = [], command?: string) =>
    startOperator(
      api,
      [
        ...["--namespace", namespace, "--engine-image", "sluice:1", "--settle-time", "0s"],
        ...flags,
        ...more,
      ],
      command,
    );
  const get = (kind, name: string) => api.client.get(kind, { namespace, name });
  const patch = (kind, name: string, change: object, options?) =>
    api.client.patch(kind, { namespace, name }, change, options);

  async function until(kind, name: string, expected: object = { metadata: { name } }) {
    await expect.poll(() => get(kind, name)).toMatchObject(expected);
    return get(kind, name);
  }

  /** Waits until the status is about the current spec, and returns the resource. */
  async function seen(name: string) {
    const { generation } = (await get(StreamDeployments, name)).metadata;
    return until(StreamDeployments, name, { status: { observedGeneration: generation } });
  }

  return {
    namespace,
    operator: await start([], first),
    start,
    get,
    patch,
    until,
    list: (kind) => api.client.list(kind, { namespace }),
    put: (kind, name: string, body: object) =>
      api.client.apply(
        kind,
        { ...body, metadata: { namespace, name, ...body.metadata } },
        { fieldManager: "user" },
      ),
    remove: (kind, name: string) => api.client.delete(kind, { namespace, name }),
    gone: (kind, name: string) => expect.poll(() => get(kind, name)).toBeUndefined(),

    /** Creates a StreamDeployment or replaces its spec, and waits for the operator to see that. */
    async deploy(name: string, spec: object, metadata = {}) {
      await this.put(StreamDeployments, name, { metadata, spec });
      return seen(name);
    },

    async condition(name: string, type: string, expected: object) {
      const find = async () =>
        (await get(StreamDeployments, name)).status.conditions?.find((one) => one.type === type);
      await expect.poll(find).toMatchObject(expected);
      return find();
    },
  };
}
