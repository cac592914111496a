// Writes the events of an auction site into a folder: node generate.js [FOLDER] [EVENTS]
// Of every 50 events, one is a new person, three are new auctions, and the rest are bids.
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";

const [folder = "data", events = "20000"] = process.argv.slice(2);
/** Shortly before midnight, so that the daily reports have two days. */
const START = Date.parse("2026-01-05T23:59:00Z");
const STATES = ["AZ", "CA", "ID", "OR", "WA", "WY"];
const CHANNELS = ["Apple", "Google", "Facebook", "Baidu"];

let seed = 1;
/** A whole number from 0 up to `limit`. Every run gives the same ones. */
function random(limit) {
  seed = (seed * 48271) % 2147483647;
  return Math.floor((seed / 2147483647) * limit);
}
const word = () => Array.from({ length: 3 + random(6) }, () => "abcdefghij"[random(10)]).join("");
const price = () => Math.round(10 ** (2 + random(600_000) / 100_000));

const [persons, auctions, bids] = [[], [], []];
/** One of the newest. Half of the time it is the one that is in fashion. */
function recent(all, among) {
  const fashionable = all.length - 1 - ((all.length - 1) % among);
  return all[random(2) === 0 ? fashionable : all.length - 1 - random(Math.min(among, all.length))]
    .id;
}

function bid(time) {
  const number = random(200);
  const channel = number < 100 ? CHANNELS[number % 4] : `channel-${number}`;
  const query = number % 10 === 0 ? "query=1" : `query=1&channel_id=${number}`;
  const url = `https://example.com/${word()}/${word()}/${word()}/item.htm?${query}`;
  const [auction, bidder] = [recent(auctions, 100), recent(persons, 200)];
  return { auction, bidder, price: price(), channel, url, time, extra: word() };
}

for (let event = 0; event < Number(events); event++) {
  const time = START + event * 7;
  if (event % 50 === 0) {
    persons.push({
      id: 1000 + persons.length,
      name: word(),
      city: word(),
      state: STATES[random(6)],
      time,
    });
  } else if (event % 50 <= 3) {
    const [seller, category, expires] = [
      recent(persons, 20),
      10 + random(5),
      time + 1 + random(10_000),
    ];
    auctions.push({ id: 1000 + auctions.length, item: word(), seller, category, time, expires });
  } else {
    bids.push(bid(time));
  }
}

mkdirSync(folder, { recursive: true });
for (const [name, all] of Object.entries({ persons, auctions, bids })) {
  writeFileSync(
    join(folder, `${name}.jsonl`),
    all.map((one) => `${JSON.stringify(one)}\n`).join(""),
  );
}
const labels = Array.from({ length: 5000 }, (_, half) => `${half * 2},label-${half * 2}\n`);
writeFileSync(join(folder, "labels.csv"), `key,label\n${labels.join("")}`);
