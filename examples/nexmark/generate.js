// Writes the events of an auction site into a folder: node generate.js [FOLDER] [EVENTS]
// Of every 50 events, one is a new person, three are new auctions, and the rest are bids.
import { appendFileSync, mkdirSync, writeFileSync } from "node:fs";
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
function word() {
  let text = "";
  for (let left = 3 + random(6); left > 0; left--) text += "abcdefghij"[random(10)];
  return text;
}
const price = () => Math.round(10 ** (2 + random(600_000) / 100_000));

/** A file of events, written a part at a time. */
function eventFile(name) {
  const path = join(folder, `${name}.jsonl`);
  let text = "";
  writeFileSync(path, "");
  return {
    length: 0,
    add(event) {
      this.length++;
      text += `${JSON.stringify(event)}\n`;
      if (text.length > 2 ** 16) this.flush();
    },
    flush() {
      appendFileSync(path, text);
      text = "";
    },
  };
}

mkdirSync(folder, { recursive: true });
const [persons, auctions, bids] = ["persons", "auctions", "bids"].map(eventFile);

/** The id of one of the newest. Half of the time it is the one that is in fashion. */
function recent({ length }, among) {
  const back = random(2) === 0 ? (length - 1) % among : random(Math.min(among, length));
  return 1000 + length - 1 - back;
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
    persons.add({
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
    auctions.add({ id: 1000 + auctions.length, item: word(), seller, category, time, expires });
  } else {
    bids.add(bid(time));
  }
}

for (const file of [persons, auctions, bids]) file.flush();
const labels = Array.from({ length: 5000 }, (_, half) => `${half * 2},label-${half * 2}\n`);
writeFileSync(join(folder, "labels.csv"), `key,label\n${labels.join("")}`);
