// The operator and an engine are set up as in a pod, and what they register is noted.
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { mock } from "node:test";
import express from "express";
import { Registry } from "prom-client";
import { parse } from "yaml";
import { command } from "../../../cli/operator/command.ts";
import { Engine, listSink, memorySource, stream } from "../../../engine/index.ts";
import { serveMonitor } from "../../../engine/monitor/server.ts";
import { serveProbes } from "../../../operator/probes.ts";
import { runOperator } from "../../../operator/start.ts";
import { List } from "../list.ts";
import { managerIn } from "../stored/configurations.ts";

/** The operator is stopped before it begins, so it never calls this. */
const KUBECONFIG = {
  "current-context": "none",
  contexts: [{ name: "none", context: { cluster: "none", user: "none" } }],
  clusters: [{ name: "none", cluster: { server: "https://127.0.0.1:1" } }],
  users: [{ name: "none", user: { token: "none" } }],
};

async function startOperator(): Promise<void> {
  const folder = mkdtempSync(join(tmpdir(), "sluice-test-"));
  const { env } = process;
  try {
    process.env = { KUBECONFIG: join(folder, "config") };
    writeFileSync(process.env.KUBECONFIG, JSON.stringify(KUBECONFIG));
    const ports = { metricsPort: 0, portalPort: 0 };
    const options = { ...command.opts(), ...ports, namespaces: [], logLevel: "error" };
    await runOperator(options, AbortSignal.abort());
  } finally {
    process.env = env;
    rmSync(folder, { recursive: true });
  }
}

async function startEngine(): Promise<void> {
  const pipeline = stream({ none: memorySource() }).to({ none: listSink() });
  (await serveMonitor(new Engine(pipeline, { stateDir: "unused" }), 0, "127.0.0.1")).close();
}

async function startManager(): Promise<void> {
  const folder = mkdtempSync(join(tmpdir(), "sluice-test-"));
  await (await managerIn(folder))[Symbol.asyncDispose]();
  rmSync(folder, { recursive: true });
}

/** The calls of some methods during `work`. */
async function callsOf(object, methods: string[], work: () => Promise<void>) {
  const spies = methods.map((method) => mock.method(object, method));
  try {
    await work();
    return spies.map((spy) => spy.mock.calls);
  } finally {
    mock.reset();
  }
}

export async function metrics(): Promise<List> {
  const list = new List();
  for (const start of [startOperator, startEngine]) {
    const [calls] = await callsOf(Registry.prototype, ["registerMetric"], start);
    for (const { name, type, labelNames } of calls.map((call) => call.arguments[0])) {
      if (name.startsWith("sluice_")) list.add(`${name} ${type}`, ...labelNames);
    }
  }
  for (const { rules } of parse(readFileSync("charts/sluice/files/alerts.yaml", "utf8")).groups) {
    for (const { alert } of rules) list.add(`alert ${alert}`);
  }
  return list;
}

async function addRoutes(list: List, server: string, start: () => Promise<void>) {
  const [uses, routes] = await callsOf(express.Router.prototype, ["use", "route"], start);
  for (const { this: router, result: route } of routes) {
    const [mount = ""] = uses.find((use) => use.arguments[1] === router)?.arguments ?? [];
    const methods = Object.keys(route.methods).map((method) => method.toUpperCase());
    for (const path of [route.path].flat()) list.add(`${server} ${mount}${path}`, ...methods);
  }
}

/** The probes have no router, so each path that their source mentions is tried. */
async function addProbes(list: List): Promise<void> {
  const server = await serveProbes(0, new Registry(), () => true);
  try {
    for (const [, path] of readFileSync("operator/probes.ts", "utf8").matchAll(/"(\/[\w/-]+)"/g)) {
      const { ok } = await fetch(`http://127.0.0.1:${server.address().port}${path}`);
      if (ok) list.add(`operator ${path}`, "GET");
    }
  } finally {
    server.close().closeAllConnections();
  }
}

export async function routes(): Promise<List> {
  const list = new List();
  await addRoutes(list, "portal", startOperator);
  await addRoutes(list, "engine", startEngine);
  await addRoutes(list, "config", startManager);
  await addProbes(list);
  return list;
}
