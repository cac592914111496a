import type { Secrets } from "./secrets.ts";

export type Log = ReturnType<typeof createLog>;

/** Lines for people, on standard error, without the values of secrets. */
export function createLog(secrets: Secrets) {
  const warnings = new Map<string, string>();

  function say(topic: string, text: string): void {
    const time = new Date().toISOString().slice(11, 19);
    process.stderr.write(`${time} ${topic}: ${secrets.redact(text)}\n`);
  }

  return {
    say,
    /** A warning is also in the report, until it is withdrawn or its topic gets another. */
    warn(topic: string, text: string): void {
      const warning = secrets.redact(`${topic}: ${text}`);
      if (warnings.get(topic) !== warning) say("warning", warning);
      warnings.set(topic, warning);
    },
    withdraw: (topic: string) => warnings.delete(topic),
    warnings: () => [...warnings.values()],
  };
}
