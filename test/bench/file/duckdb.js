// Runs one statement in DuckDB, on every core.
import { DuckDBInstance } from "@duckdb/node-api";

const instance = await DuckDBInstance.create(":memory:", {
  autoinstall_known_extensions: "false",
  preserve_insertion_order: "false",
});
const database = await instance.connect();
await database.run(process.argv[2]);
