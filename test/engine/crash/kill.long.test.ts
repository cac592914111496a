import { test } from "vitest";
import { expectKillsToChangeNothing } from "./kills.ts";

test("SIGKILL at 200 random moments changes nothing in the output", { timeout: 900_000 }, () =>
  expectKillsToChangeNothing(200),
);
