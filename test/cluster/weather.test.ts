import { test } from "vitest";
import { freshNamespace } from "../support/cluster.ts";
import { streamDeployment } from "../support/manifests.ts";
import { expectDailyTemperatures, WEATHER_FILE, weatherPipeline } from "../support/weather.ts";

test("a Job's daily temperatures equal a plain calculation", async () => {
  const namespace = await freshNamespace(undefined, { restricted: true });
  await namespace.kubectl(["create", "configmap", "weather", "--from-file", WEATHER_FILE]);
  await namespace.apply(
    streamDeployment("daily", {
      deploymentType: "Job",
      volumes: [{ name: "weather", configMap: { name: "weather" } }],
      volumeMounts: [{ name: "weather", mountPath: "/data" }],
      // The whole mount, with the kubelet's links and hidden folders beside the file.
      pipeline: weatherPipeline("/data"),
    }),
  );

  await namespace.until("sd/daily", { status: { phase: "Completed" } });
  const log = await namespace.kubectl(["logs", "job/daily"]);
  expectDailyTemperatures(
    log
      .split("\n")
      .filter((line) => line.includes('"_value"'))
      .join("\n"),
  );
});
