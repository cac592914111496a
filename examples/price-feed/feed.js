import { on } from "node:events";
import { Outage } from "sluice-operator/engine";

/** Gives each message of a WebSocket feed. After an Outage, the engine calls it again. */
export default async function* feed({ options: { url, zones }, signal }) {
  const socket = new WebSocket(url);
  const lost = new AbortController();
  socket.onopen = () => socket.send(JSON.stringify({ follow: zones }));
  socket.onclose = socket.onerror = () => lost.abort();
  try {
    // Messages that came before the connection was lost are still given.
    const messages = on(socket, "message", { signal: AbortSignal.any([signal, lost.signal]) });
    for await (const [{ data }] of messages) yield { value: JSON.parse(data) };
  } catch (error) {
    throw error.name === "AbortError" ? new Outage("the feed is not connected") : error;
  } finally {
    socket.close();
  }
}
