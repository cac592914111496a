const REQUIRED = 26;

// Imported first, since an older Node fails later and less clearly: SQLite's binding crashes it.
if (Number.parseInt(process.versions.node, 10) < REQUIRED) {
  throw new Error(
    `sluice-operator/engine needs Node ${REQUIRED} or later, and this is Node ${process.versions.node}. Run your program with a newer Node.`,
  );
}
