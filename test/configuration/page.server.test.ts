import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { useBrowser } from "../support/browser.ts";
import { idOf, READ_TOKEN, startManager, TOKEN } from "../support/config-manager.ts";

const newPage = useBrowser();

async function signIn(url: string, token = TOKEN) {
  const page = await newPage();
  await page.goto(url.replace("127.0.0.1", "localhost"));
  await page.getByLabel("Token").fill(token);
  const press = (name: string) => page.getByRole("button", { name, exact: true }).click();
  await press("Sign in");
  const shows = (selector: string) => expect.poll(() => page.locator(selector).allInnerTexts());
  const follow = (name: string) => page.getByRole("link", { name, exact: true }).click();
  return { page, press, shows, follow };
}

test("JSON is created, checked, edited and compared, and a stale edit is refused", async () => {
  const manager = await startManager();
  const { page, press, shows, follow } = await signIn(manager.url);
  const latest = () => manager.get(`/configurations/${idOf("calibration", "<b>s1")}/content`);
  const json = page.getByLabel("JSON", { exact: true });
  await follow("New configuration");
  await page.getByLabel("Type").fill("calibration");
  await page.getByLabel("Target").fill("<b>s1");
  await json.fill('{"gain": 1.0,}');
  await shows("[role=alert]").toEqual([expect.stringContaining("This is not JSON")]);
  expect(await page.getByRole("button", { name: "Save" }).isDisabled()).toBe(true);
  await json.fill('{"gain": 1, "gain": 2}');
  await shows("[role=alert]").toEqual(['One object has "gain" twice: remove one.']);
  await json.fill('{"gain":1.0,"serial":12345678901234567890,"tags":[]}');
  await page.getByLabel("Valid from").fill("2026-03-01T12:00:00");
  await press("Save");
  await shows("[role=alert]").toEqual([expect.stringContaining("valid_from: has no zone")]);
  await page.getByLabel("Valid from").fill("");
  await press("Save");
  await shows("h1").toEqual(["calibration for <b>s1"]);

  await press("Edit");
  const text = '{\n  "gain": 1.0,\n  "serial": 12345678901234567890,\n  "tags": []\n}';
  expect(await json.inputValue()).toBe(text);
  await json.fill(text.replace("1.0", "2.0"));
  await page.getByLabel("Valid from").fill("2026-03-01T12:00:00Z");
  await press("Save");
  await page.getByLabel("Compare with").selectOption("1");
  await shows("del").toEqual(["- valid_from: null", '-   "gain": 1.0,']);
  await shows("ins").toEqual(['+ valid_from: "2026-03-01T12:00:00Z"', '+   "gain": 2.0,']);
  expect(String((await latest()).bytes)).toBe(text.replace("1.0", "2.0"));

  await press("Edit");
  await manager.save("calibration", "<b>s1", "theirs", { valid_from: "2027-01-01T00:00:00Z" });
  await press("Save");
  await shows("[role=alert]").toEqual([expect.stringContaining("the latest version is 3")]);
  expect(String((await latest()).bytes)).toBe('"theirs"');

  await follow("Valid at a time");
  await page.getByLabel("Target").fill("<b>s1");
  for (const [time, version] of [
    ["2026-03-01T11:59:59Z", "1"],
    ["2026-03-01T13:00:00+01:00", "2"],
  ]) {
    await page.getByLabel("Time").fill(time);
    await press("Find");
    await shows("[data-column=Version]").toEqual([version]);
  }
});

test("a file is found, downloaded, replaced and deleted, but not by a reader", async () => {
  const manager = await startManager();
  for (let index = 10; index < 35; index++) await manager.save("device", `d${index}`, {});
  const waiting = await manager.save("firmware", "Pump-7");
  const { page, press, shows, follow } = await signIn(manager.url);
  await press("Next");
  await shows(".row .muted").toEqual(["21 to 26 of 26"]);
  await page.getByLabel("Target").fill("pump");
  await press("Search");
  await shows("[data-column=Content]").toEqual(["Awaits an upload"]);
  await follow("Pump-7");

  const file = { name: "größe €.bin", mimeType: "", buffer: Buffer.from([0, 1, 255]) };
  await page.getByLabel("Upload").setInputFiles(file);
  const [download] = await Promise.all([page.waitForEvent("download"), press("Download")]);
  expect(download.suggestedFilename()).toBe(file.name);
  expect(readFileSync(await download.path())).toEqual(file.buffer);
  await press("Edit");
  await page
    .getByLabel("File", { exact: true })
    .setInputFiles({ ...file, buffer: Buffer.from("new") });
  await press("Save");
  await shows("section strong").toEqual(["Version 2"]);
  expect(String((await manager.get(`/configurations/${waiting.id}/content`)).bytes)).toBe("new");

  const reader = await signIn(page.url(), READ_TOKEN);
  await reader.shows("button").toEqual(["Download"]);
  await reader.shows("nav a").toEqual(["Search", "Valid at a time"]);

  page.on("dialog", (dialog) => dialog.accept());
  await press("Delete");
  await shows(".row .muted").toEqual(["1 to 20 of 25"]);
});
