import { parseImage } from "../../../crds/image.ts";
import { readChart } from "../../../filters/chart.ts";
import { CHART_NAME } from "../../../filters/config-map.ts";
import type { Part } from "./part.ts";
import { slug, uniqueNames } from "../names.ts";
import type { Reader } from "./reader.ts";

/** No registry can have a name under `.invalid`, so a forgotten entry pulls nobody's image. */
const placeholder = (service: string) => `registry.invalid/${service}:fill-in`;

const metadata = { name: CHART_NAME };

/** A chart refuses more than bad references: `1.4` alone, say, names no image. */
const canOffer = (image: string) =>
  parseImage(image) !== undefined && readChart({ metadata, data: { image } }).errors.length === 0;

/** The release chart: one service for each application and version that the deployments run. */
export class Chart {
  readonly #read: Reader;
  readonly #claim = uniqueNames();
  readonly #services = new Map<string, { name: string; image: string | undefined }>();

  constructor(read: Reader) {
    this.#read = read;
  }

  serviceFor(deployment: Part, fallback: string): string {
    const [application, version, image] = ["application", "version", "image"].map((field) =>
      this.#read.text(deployment.get(field)),
    );
    const usable = image !== undefined && canOffer(image);
    if (image && !usable)
      this.#read.note(deployment.get("image"), "is not an image reference, and is left out");
    const identity = JSON.stringify([application ?? fallback, version ?? "latest", image]);
    const service = this.#services.get(identity) ?? {
      name: this.#claim(slug(application ?? fallback, fallback)),
      image: usable ? image : undefined,
    };
    this.#services.set(identity, service);
    return service.name;
  }

  /** The ConfigMap, unless no deployment needs an image. */
  manifests(deployments: Part): object[] {
    const services = [...this.#services.values()];
    if (services.length === 0) return [];
    const unknown = services.filter(({ image }) => image === undefined).map(({ name }) => name);
    if (unknown.length > 0) {
      const cure = `fill in ${unknown.join(", ")} in the ConfigMap ${CHART_NAME}`;
      this.#read.note(deployments, `Quix builds the images itself, and names none: ${cure}`);
    }
    const data = services.map(({ name, image }) => [name, image ?? placeholder(name)] as const);
    return [{ apiVersion: "v1", kind: "ConfigMap", metadata, data: Object.fromEntries(data) }];
  }
}
