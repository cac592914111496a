import { expect, test } from "vitest";
import { MESSAGES } from "../../../operator/history/notifications/message.ts";
import { post } from "../../../operator/history/notifications/webhook.ts";
import { ENTRY_TYPES, NOTIFICATION_FORMATS } from "../../../operator/history/types.ts";
import { chartFile } from "../../support/chart.ts";
import { startWebhook } from "./webhook.ts";

const ORIGIN = { namespace: "prod", uid: "abc" };
const entry = {
  sequence: 7,
  time: "2026-01-01T00:00:00.000Z",
  type: "rolledBack",
  service: "app",
  release: "app@sha256:12",
};
const message = MESSAGES.cloudevents(entry, ORIGIN);
const { signal } = new AbortController();

test("a CloudEvent has the entry as its data", () => {
  expect(JSON.parse(message.body)).toEqual({
    specversion: "1.0",
    id: "abc-7",
    source: "/sluice/namespaces/prod",
    type: "dev.sluice.rolledBack",
    subject: "app",
    time: entry.time,
    datacontenttype: "application/json",
    data: { ...entry, namespace: "prod", text: "app: app@sha256:12 is rolled back" },
  });
});

test("a tenant's text is no link, mention or second line in Slack", () => {
  const reason = "<!channel> & @here\n<https://example.com|*go*>";
  const { text, mrkdwn } = JSON.parse(MESSAGES.slack({ ...entry, reason }, ORIGIN).body);
  expect(text.replaceAll("\u200b", "·")).toBe(
    "[prod] app: app@sha256:12 is rolled back: &lt;!channel&gt; &amp; @·here &lt;https:·//example.com|*go*&gt;",
  );
  expect(mrkdwn).toBe(false);
});

test("a user and password in the URL become basic authentication", async () => {
  const hook = await startWebhook();
  expect(
    await post(`${hook.url.replace("//", "//ann:p%40ss@")}\n`, message, signal),
  ).toBeUndefined();
  expect(hook.requests[0].headers).toMatchObject({
    authorization: `Basic ${btoa("ann:p@ss")}`,
    "content-type": "application/cloudevents+json",
  });
});

test("a redirect is not followed, and Retry-After is passed on", async () => {
  const [hook, other] = [await startWebhook(), await startWebhook()];
  Object.assign(hook, { answer: 307, headers: { location: other.url, "retry-after": "3" } });
  expect(await post(hook.url, message, signal)).toEqual({
    problem: "status 307",
    retryAfter: 3000,
  });
  expect(other.requests).toEqual([]);
});

test.each([undefined, "s3cret", "file:///s3cret"])(
  "%s is no URL, and is not quoted",
  async (url) => {
    expect(await post(url, message, signal)).toEqual({
      problem: "SLUICE_WEBHOOK_URL is not set to an http or https URL",
    });
  },
);

test("the chart takes the formats and types that the operator does", () => {
  const { format, types } = chartFile("values.schema.json").properties.notifications.properties;
  expect([format.enum, types.items.enum]).toEqual([NOTIFICATION_FORMATS, ENTRY_TYPES]);
});
