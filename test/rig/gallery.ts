// A stand-in for Open VSX, on loopback. It makes a real .vsix for any name but those of the
// publisher `missing`. Run as a program, on a port, it prints the value of EXTENSIONS_GALLERY.
import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { createServer } from "node:http";
import { json } from "node:stream/consumers";

const VERSION = "1.0.0";
const BY_NAME = 7;
const ASSETS = [
  "Microsoft.VisualStudio.Code.Manifest",
  "Microsoft.VisualStudio.Services.VSIXPackage",
];

const ZIP = `
import io, sys, zipfile
bytes = io.BytesIO()
with zipfile.ZipFile(bytes, "w") as zip: zip.writestr("extension/package.json", sys.argv[1])
sys.stdout.buffer.write(bytes.getvalue())`;

function manifestOf(id: string) {
  const [publisher, name] = id.split(".");
  return { publisher, name, version: VERSION, engines: { vscode: "^1.80.0" } };
}

function entryOf(id: string, url: string) {
  const { publisher, name, engines } = manifestOf(id);
  const assetUri = `${url}/${id}`;
  const date = "2026-01-01T00:00:00Z";
  const version = {
    version: VERSION,
    lastUpdated: date,
    assetUri,
    fallbackAssetUri: assetUri,
    files: ASSETS.map((assetType) => ({ assetType, source: `${assetUri}/${assetType}` })),
    properties: [{ key: "Microsoft.VisualStudio.Code.Engine", value: engines.vscode }],
  };
  return {
    extensionId: id,
    extensionName: name,
    displayName: name,
    publisher: { publisherId: publisher, publisherName: publisher, displayName: publisher },
    versions: [version],
    statistics: [],
    flags: "",
    releaseDate: date,
    lastUpdated: date,
  };
}

export async function serveGallery(port = 0) {
  /** The extensions that were downloaded, in order. */
  const downloads: string[] = [];
  const server = createServer(async (request, response) => {
    const [, id, asset] = request.url.split(/[/?]/);
    if (request.method === "POST") {
      const { criteria } = (await json(request)).filters[0];
      const extensions = criteria
        .filter(({ filterType, value }) => filterType === BY_NAME && !value.startsWith("missing."))
        .map(({ value }) => entryOf(value, url));
      response.end(JSON.stringify({ results: [{ extensions, resultMetadata: [] }] }));
    } else if (asset === ASSETS[0]) response.end(JSON.stringify(manifestOf(id)));
    else if (asset === ASSETS[1]) {
      downloads.push(id);
      response.end(execFileSync("python3", ["-c", ZIP, JSON.stringify(manifestOf(id))]));
    } else response.writeHead(404).end();
  });
  await once(server.listen(port, "127.0.0.1"), "listening");
  const url = `http://127.0.0.1:${server.address().port}`;
  const close = () => server.close().closeAllConnections();
  return { setting: JSON.stringify({ serviceUrl: url }), downloads, close };
}

if (import.meta.main) console.log((await serveGallery(Number(process.argv[2]))).setting);
