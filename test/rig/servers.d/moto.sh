# An emulator of S3 and Kinesis. It keeps its data in memory, so `stop` loses it.
PORT=15000

prepare() {
  venv=$("$RIG/tools" moto)
}

serve() {
  export AWS_EC2_METADATA_DISABLED=true
  exec "$venv/bin/python" -m moto.server --host 127.0.0.1 --port "$PORT"
}

ready() {
  curl -fsS --noproxy '*' "http://127.0.0.1:$PORT/"
}
