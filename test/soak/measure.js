// Runs in a pod, given the id of its `sluice` process. Prints that process's resident bytes after
// a full collection: garbage alone makes them rise and fall by a quarter, about once in a soak.
import { once } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";

async function inspector(attempts = 50) {
  try {
    const [target] = await (await fetch("http://127.0.0.1:9229/json")).json();
    return target.webSocketDebuggerUrl;
  } catch (error) {
    if (attempts === 0) throw error;
    await sleep(100);
    return inspector(attempts - 1);
  }
}

process.kill(Number(process.argv.at(-1)), "SIGUSR1");
const socket = new WebSocket(await inspector());
await once(socket, "open");

async function call(method, params) {
  socket.send(JSON.stringify({ id: 1, method, params }));
  const [{ data }] = await once(socket, "message");
  return JSON.parse(data).result;
}

await call("HeapProfiler.collectGarbage");
const { result } = await call("Runtime.evaluate", { expression: "process.memoryUsage.rss()" });
console.log(result.value);
socket.close();
