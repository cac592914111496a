// The rig's storage driver: gives each claim a folder, completes resizes, and removes the folder
// after its claim. Arguments: the URL of a `kubectl proxy`, and where to keep the folders.
import { chmodSync, mkdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { Readable } from "node:stream";
import { setTimeout } from "node:timers/promises";

const [server, root] = process.argv.slice(2);
const DRIVER = "sluice.dev/rig";
const VOLUMES = "/api/v1/persistentvolumes";
/**
 * Version 0 accepts whatever the API server has cached. Without it, the server waits for etcd to
 * confirm that the cache is current, which Debian's etcd 3.4 does not do, and the watch fails.
 */
const WATCH = "watch=true&resourceVersion=0&timeoutSeconds=20";

/** The pretend disks are smaller than a tebibyte: such a claim never binds, or never grows. */
const fits = (size) => !/[TPE]/.test(size);

async function send(method, path, body = {}) {
  const type = method === "PATCH" ? "application/merge-patch+json" : "application/json";
  const init = { method, headers: { "content-type": type }, body: JSON.stringify(body) };
  const response = await fetch(server + path, { ...init, signal: AbortSignal.timeout(20_000) });
  const text = await response.text();
  if (!response.ok && ![404, 409].includes(response.status)) throw new Error(text);
}

async function provision({ metadata: { namespace, name, uid }, spec }) {
  const path = join(root, uid);
  mkdirSync(path, { recursive: true });
  // The kubelet applies no fsGroup to a hostPath.
  chmodSync(path, 0o777);
  await send("POST", VOLUMES, {
    metadata: { name: `pvc-${uid}`, annotations: { "pv.kubernetes.io/provisioned-by": DRIVER } },
    spec: {
      claimRef: { namespace, name, uid },
      accessModes: spec.accessModes,
      storageClassName: spec.storageClassName,
      capacity: spec.resources.requests,
      persistentVolumeReclaimPolicy: "Delete",
      hostPath: { path },
    },
  });
}

async function resize({ metadata: { namespace, name }, spec }) {
  const capacity = spec.resources.requests;
  await send("PATCH", `${VOLUMES}/${spec.volumeName}`, { spec: { capacity } });
  const claim = `/api/v1/namespaces/${namespace}/persistentvolumeclaims/${name}`;
  await send("PATCH", `${claim}/status`, { status: { capacity } });
}

async function onClaim(claim) {
  const { metadata, spec, status } = claim;
  const size = spec.resources.requests.storage;
  const driver = metadata.annotations?.["volume.kubernetes.io/storage-provisioner"];
  if (driver !== DRIVER || metadata.deletionTimestamp || !fits(size)) return;
  if (!spec.volumeName) await provision(claim);
  else if (status.phase === "Bound" && status.capacity.storage !== size) await resize(claim);
}

async function onVolume({ metadata, spec, status }) {
  const driver = metadata.annotations?.["pv.kubernetes.io/provisioned-by"];
  if (driver !== DRIVER || status.phase !== "Released") return;
  if (spec.persistentVolumeReclaimPolicy !== "Delete") return;
  rmSync(join(root, spec.claimRef.uid), { recursive: true, force: true });
  await send("DELETE", `${VOLUMES}/${metadata.name}`);
}

/** A new watch begins with every object that exists, so starting over is also the retry. */
async function follow(path, handle) {
  while (true) {
    try {
      // A watch that the server does not end in time has stalled.
      const signal = AbortSignal.timeout(30_000);
      const { body } = await fetch(`${server}${path}?${WATCH}`, { signal });
      for await (const line of createInterface(Readable.fromWeb(body))) {
        const { type, object } = JSON.parse(line);
        if (type === "ERROR") throw new Error(object.message);
        if (type === "ADDED" || type === "MODIFIED") await handle(object);
      }
    } catch (error) {
      console.error(error);
    }
    await setTimeout(1000);
  }
}

await Promise.all([follow("/api/v1/persistentvolumeclaims", onClaim), follow(VOLUMES, onVolume)]);
