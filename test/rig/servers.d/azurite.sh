# An emulator of Azure Blob Storage, with the account `sluice`. It keeps its data in memory.
PORT=10100

prepare() {
  home=$("$RIG/tools" npm azurite 3.37.0)
}

serve() {
  # Azurite needs a newer Node than the machine's own may be.
  PATH=$RIG/../../node_modules/.bin:$PATH
  export AZURITE_ACCOUNTS=sluice:ZHVtbXk=
  exec "$home/node_modules/.bin/azurite-blob" --blobHost 127.0.0.1 --blobPort "$PORT" \
    --disableTelemetry --inMemoryPersistence --skipApiVersionCheck --silent
}

ready() {
  curl -sS --noproxy '*' "http://127.0.0.1:$PORT/"
}
