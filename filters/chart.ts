import { formatImage, IMAGE_ADVICE, parseImage } from "../crds/image.ts";
import {
  binaryKeys,
  compareText,
  sortedEntries,
  type ConfigMap,
  type Finding,
} from "./config-map.ts";
import { sameRelease, type Release } from "./release.ts";
import { parseBound } from "./version.ts";
import { quote } from "./words.ts";
import { attempt, isEmpty, Mistake, readYaml, type Tree } from "./yaml.ts";

/** The entry that describes the chart as a whole. */
export const PLATFORM = "platform_release";

const MAX_VALUE_LENGTH = 4096;
const MAX_KEYS = 256;

export interface Chart {
  /** Each service's release, or what is wrong with its entry. */
  offers: Map<string, { release: Release; error?: Finding }>;
  errors: Finding[];
  warnings: Finding[];
}

interface Field {
  text: string;
  line: number;
}

type Fields = Map<string, Field>;

/** Nested keys are joined with dots, and a list of scalars with commas. */
function flatten(tree: Tree, path: string, fields: Fields): void {
  const under = (key: string | number) => (path === "" ? String(key) : `${path}.${key}`);
  if (tree.kind === "map") {
    for (const [key, { value }] of tree.entries) flatten(value, under(key), fields);
  } else if (tree.kind === "list") {
    const texts = tree.items.flatMap((item) => (item.kind === "text" ? [item.text] : []));
    if (texts.length === tree.items.length) {
      flatten({ kind: "text", text: texts.join(", "), line: tree.line }, path, fields);
    } else {
      tree.items.forEach((item, index) => flatten(item, under(index), fields));
    }
  } else if (!isEmpty(tree)) {
    if (tree.text.length + path.length > MAX_VALUE_LENGTH) {
      throw new Mistake(tree.line, `${quote(path)} is over ${MAX_VALUE_LENGTH} characters long`);
    }
    if (fields.has(path)) throw new Mistake(tree.line, `${quote(path)} is given twice: keep one`);
    if (fields.size === MAX_KEYS) throw new Mistake(tree.line, `has over ${MAX_KEYS} keys`);
    fields.set(path, { text: tree.text.trim(), line: tree.line });
  }
}

function readFields(service: string, text: string): Fields {
  const bare = text.trim();
  if (service === PLATFORM && /^\w[\w.+-]*$/.test(bare)) {
    return new Map([["version", { text: bare, line: 1 }]]);
  }
  if (parseImage(bare)) return new Map([["image", { text: bare, line: 1 }]]);
  const tree = readYaml(text);
  const fields: Fields = new Map();
  if (tree.kind !== "list") flatten(tree, tree.kind === "text" ? "image" : "", fields);
  if (fields.size > 0) return fields;
  throw new Mistake(tree.line, "offers nothing: give an image reference, or a mapping of keys");
}

/** What a version, or a template's missing value, would be taken for is no image that exists. */
function checkUntagged({ text, line }: Field, warn: (mistake: Mistake) => void): void {
  if (!text.includes("/") && (parseBound(text) || text === "null" || text === "latest")) {
    const advice = "write the whole reference, like registry.example.com/app:1.4.2";
    throw new Mistake(line, `${quote(text)} names no image: ${advice}`);
  }
  warn(new Mistake(line, `${quote(text)} has no tag, so "latest" runs: add one, or an imagetag`));
}

/** Makes `image` the whole reference, so that what the rules test is what will run. */
function completeImage(fields: Fields, warn: (mistake: Mistake) => void): void {
  const written = fields.get("image");
  if (!written) return;
  const refuse = (text: string) =>
    new Mistake(written.line, `${quote(text)} is not an image reference: ${IMAGE_ADVICE}`);
  const image = parseImage(written.text);
  if (!image) throw refuse(written.text);
  for (const [key, part] of [
    ["imagetag", "tag"],
    ["digest", "digest"],
  ] as const) {
    const given = fields.get(key);
    fields.delete(key);
    image[part] ??= given?.text;
    if (given && given.text !== image[part]) {
      warn(new Mistake(given.line, `${key} is ignored, since image has another ${part}`));
    }
  }
  written.text = formatImage(image);
  if (parseImage(written.text)?.name !== image.name) throw refuse(written.text);
  if (image.tag === undefined && image.digest === undefined) checkUntagged(written, warn);
}

/** Reads the releases that one chart offers. A bad entry spoils no other. */
export function readChart(configMap: ConfigMap): Chart {
  const chart: Chart = { offers: new Map(), errors: [], warnings: [] };
  const refuse = (error: Finding) => {
    chart.errors.push(error);
    chart.offers.set(error.key, { release: {}, error });
  };
  for (const [key, text] of sortedEntries(Object.entries(configMap.data ?? {}))) {
    const finding = ({ line, message }: Mistake) => ({
      configMap: configMap.metadata.name,
      key,
      line,
      message,
    });
    const release = attempt(() => {
      const fields = readFields(key, text);
      completeImage(fields, (mistake) => chart.warnings.push(finding(mistake)));
      return Object.fromEntries(sortedEntries(fields).map(([name, field]) => [name, field.text]));
    });
    if (release instanceof Mistake) refuse(finding(release));
    else chart.offers.set(key, { release });
  }
  binaryKeys(configMap).forEach(refuse);
  return chart;
}

/**
 * Reads the releases on offer in a namespace's charts. Nothing tells which of two charts is the
 * later commit's, so a service on which they differ is an error until one of them goes.
 */
export function readCharts(configMaps: readonly ConfigMap[]): Chart {
  const all: Chart = { offers: new Map(), errors: [], warnings: [] };
  const listedIn = new Map<string, string>();
  const sorted = configMaps.toSorted((a, b) => compareText(a.metadata.name, b.metadata.name));
  for (const configMap of sorted) {
    const { name } = configMap.metadata;
    const { offers, errors, warnings } = readChart(configMap);
    all.errors = all.errors.concat(errors);
    all.warnings = all.warnings.concat(warnings);
    for (const [key, offer] of offers) {
      const other = all.offers.get(key);
      const first = listedIn.getOrInsert(key, name);
      if (!other || offer.error) all.offers.set(key, offer);
      else if (!other.error && !sameRelease(offer.release, other.release)) {
        const message = `the chart ${first} offers another release: delete the outdated chart, or list the service in only one`;
        const error = { configMap: name, key, line: 1, message, overlap: true } as const;
        all.errors.push(error);
        all.offers.set(key, { release: {}, error });
      }
    }
  }
  return all;
}
