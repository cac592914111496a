import { globSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";

test("the troubleshooting page has every reason that the reconciler gives", () => {
  const page = readFileSync("docs/troubleshooting.md", "utf8");
  const code = globSync("operator/{children,engines,streams}/**/*.ts").map((file) =>
    readFileSync(file, "utf8"),
  );
  const reasons = [...code.join().matchAll(/reason: "(\w+)"/g)].map(([, reason]) => reason);
  const missing = new Set(reasons.filter((reason) => !page.includes(`\`${reason}\``)));
  expect(missing).toEqual(new Set(["Running", "Completed", "Stopped"]));
});
