// `npm run bench -- config`: search among 100,000 configurations, and the memory of a 1 GB upload.
import { spawn } from "node:child_process";
import { createHash, hash, randomBytes } from "node:crypto";
import { once } from "node:events";
import { cpSync, mkdtempSync, readFileSync, rmSync } from "node:fs";
import { request } from "node:http";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { json } from "node:stream/consumers";
import { pipeline } from "node:stream/promises";
import { Store } from "../../../configuration/store/index.ts";
import { clientOf, idOf, TOKEN } from "../../support/config-manager.ts";
import { SLUICE } from "../process.ts";

const CONFIGURATIONS = 100_000;
const THROUGH_API = 1000;
const ROUNDS = 51;
const MEGABYTES = 1000;
const TARGET = 200;

/** Each search, and how many it must find. */
const SEARCHES = {
  "": CONFIGURATIONS,
  "target_key=device-5000": 10,
  "type=type-3": 10_000,
  "category=site-7": 1000,
  "type=type-3&category=site-7": 100,
  "sort=created_at&sort_direction=desc": CONFIGURATIONS,
  "offset=99980": CONFIGURATIONS,
  "target_key=ice-999&target_key__operator=$match": 110,
};

async function start(stateDir: string) {
  const args = ["config", "serve", "--state-dir", stateDir, "--port", "0", "--token", TOKEN];
  const began = performance.now();
  const child = spawn(process.execPath, [SLUICE, ...args], { stdio: ["ignore", 1, "pipe"] });
  const { url } = JSON.parse((await once(child.stderr, "data"))[0]);
  return {
    ...clientOf(url),
    startedIn: performance.now() - began,
    peak: () => /VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${child.pid}/status`, "utf8"))[1] / 1024,
    [Symbol.asyncDispose]: () => (child.kill(), once(child, "exit")),
  };
}

function metadataOf(index: number) {
  const device = Math.floor(index / 10);
  const names = { type: `type-${index % 10}`, target_key: `device-${device}` };
  return { ...names, category: `site-${device % 100}`, valid_from: null };
}

/** Each write waits for the disk, so most are made on a folder in memory, which is then copied. */
function fill(stateDir: string): void {
  const folder = mkdtempSync("/dev/shm/sluice-bench-");
  try {
    const store = new Store(folder);
    for (let index = THROUGH_API; index < CONFIGURATIONS; index++) {
      const [metadata, bytes] = [metadataOf(index), Buffer.from(JSON.stringify({ index }))];
      const draft = { ...metadata, id: idOf(metadata.type, metadata.target_key), content: null };
      const kind = { place: "database", content_type: "application/json", filename: null };
      const digest = { sha256sum: hash("sha256", bytes), size: bytes.length };
      store.add(draft, { ...kind, ...digest, name: randomBytes(16).toString("hex"), bytes });
    }
    store.close();
    cpSync(folder, stateDir, { recursive: true });
  } finally {
    rmSync(folder, { recursive: true });
  }
}

async function write(manager): Promise<void> {
  const began = performance.now();
  for (let index = 0; index < THROUGH_API; index++) {
    const { type, target_key, ...more } = metadataOf(index);
    await manager.save(type, target_key, { index }, more);
  }
  console.log(`A write takes ${((performance.now() - began) / THROUGH_API).toFixed(1)} ms`);
}

async function search(manager): Promise<void> {
  for (const [query, expected] of Object.entries(SEARCHES)) {
    const times = [];
    for (let round = 0; round < ROUNDS; round++) {
      const began = performance.now();
      const { count } = await manager.get(`/configurations/search?${query}`);
      times.push(performance.now() - began);
      if (count !== expected) throw new Error(`${query} found ${count}, not ${expected}`);
    }
    const median = times.sort((a, b) => a - b)[ROUNDS >> 1];
    console.log(`  ${median.toFixed(1).padStart(6)} ms  ?${query}`);
  }
}

async function transfer(manager): Promise<void> {
  const { contentUrl } = await manager.save("firmware", "large");
  const [block, sent, got] = [randomBytes(1e6), createHash("sha256"), createHash("sha256")];
  const headers = { authorization: `Bearer ${TOKEN}` };
  const began = performance.now();
  const upload = request(contentUrl, {
    method: "POST",
    headers: { ...headers, "content-type": "multipart/form-data; boundary=boundary" },
  });
  const answered = once(upload, "response");
  await pipeline(function* () {
    yield '--boundary\r\ncontent-disposition: form-data; name="file"; filename="large"\r\n\r\n';
    for (let count = 0; count < MEGABYTES; count++) yield (sent.update(block), block);
    yield "\r\n--boundary--";
  }, upload);
  const { data } = await json((await answered)[0]);
  const seconds = ((performance.now() - began) / 1000).toFixed(1);
  const peak = () => `${manager.peak().toFixed(0)} MiB at its peak`;
  console.log(`Uploaded ${MEGABYTES} MB in ${seconds} s: ${peak()} (target: under ${TARGET})`);

  for await (const chunk of (await fetch(contentUrl, { headers })).body) got.update(chunk);
  const digests = new Set([sent.digest("hex"), got.digest("hex"), data.metadata.sha256sum]);
  if (digests.size > 1) throw new Error("the content came back changed");
  console.log(`Downloaded it again: ${peak()}`);
}

const stateDir = mkdtempSync(join(tmpdir(), "sluice-bench-"));
try {
  fill(stateDir);
  await using manager = await start(stateDir);
  console.log(`Started in ${manager.startedIn.toFixed(0)} ms`);
  await write(manager);
  console.log(`Medians of ${ROUNDS} searches among ${CONFIGURATIONS} configurations:`);
  await search(manager);
  await transfer(manager);
} finally {
  rmSync(stateDir, { recursive: true });
}
