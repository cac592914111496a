# InfluxDB 2, with no user or bucket yet.
PORT=18089
ON_REQUEST=1

prepare() {
  bin=$("$RIG/tools" influxdb-2)
}

serve() {
  exec "$bin/influxd" --reporting-disabled --ui-disabled --http-bind-address "127.0.0.1:$PORT" \
    --bolt-path "$PWD/bolt" --sqlite-path "$PWD/sqlite" --engine-path "$PWD/engine"
}

ready() {
  curl -fsS --noproxy '*' "http://127.0.0.1:$PORT/ping"
}
