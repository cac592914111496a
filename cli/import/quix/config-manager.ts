import type { Part } from "./part.ts";
import type { Reader } from "./reader.ts";
import { type EnvVar, SECRET } from "./variables.ts";

const secretVariable = (name: string): EnvVar => ({
  name,
  valueFrom: { secretKeyRef: { name: SECRET, key: name.toLowerCase() } },
});

export const isConfigManager = (deployment: Part) =>
  /^DynamicConfiguration$/i.test(deployment.get("application").text ?? "") &&
  /^Managed$/i.test(deployment.get("deploymentType").text ?? "");

/** What stands in for Quix's Dynamic Configuration Manager, and the variables that it needs. */
export function configManagerOf(deployment: Part, read: Reader) {
  for (const field of ["application", "version", "deploymentType"]) deployment.get(field).skip();
  const settings = deployment.get("configuration");
  for (const field of ["Host", "Port", "User", "PasswordSecret", "Database", "Collection"]) {
    settings.get(`mongo${field}`).skip();
  }
  const topic = read.text(settings.get("topic"));
  const contentStore = read.text(settings.get("contentStore"));
  read.note(
    deployment,
    "is now a configManager, which starts empty and keeps all on its volume, with no MongoDB: " +
      "give it an empty topic, copy your configurations through its API, and give its clients its token, as Quix__Sdk__Token",
  );
  const kafka = topic === undefined ? undefined : { brokers: ["${KAFKA_BROKERS}"], topic };
  return {
    configManager: { kafka, contentStore, token: "${CONFIG_TOKEN}" },
    env: [...(kafka ? ["KAFKA_BROKERS"] : []), "CONFIG_TOKEN"].map(secretVariable),
    port: read.number(settings.get("port")),
  };
}
