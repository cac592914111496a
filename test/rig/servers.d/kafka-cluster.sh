# Three Kafka nodes, each both broker and controller, of which any two can carry on.
# Node N serves clients on PORT+N, and the other controllers on PORT+3+N.
PORT=19500
NODES=(1 2 3)
ON_REQUEST=true
# A broker that lives for minutes starts sooner, and leaves more of the machine to its clients.
LIGHT=(-XX:TieredStopAtLevel=1 -XX:+UseSerialGC)

prepare() {
  "$RIG/tools" debian kcat
  jars="$("$RIG/tools" kafka)/*"
  [ ! -d data ] || return 0
  cat >server.properties <<PROPERTIES
node.id=$NODE
process.roles=broker,controller
listeners=PLAINTEXT://127.0.0.1:$((PORT + NODE)),CONTROLLER://127.0.0.1:$((PORT + 3 + NODE))
controller.listener.names=CONTROLLER
controller.quorum.voters=1@127.0.0.1:$((PORT + 4)),2@127.0.0.1:$((PORT + 5)),3@127.0.0.1:$((PORT + 6))
log.dirs=$PWD/data
num.partitions=4
num.network.threads=1
default.replication.factor=3
min.insync.replicas=2
offsets.topic.num.partitions=3
offsets.topic.replication.factor=3
transaction.state.log.num.partitions=3
transaction.state.log.replication.factor=3
transaction.state.log.min.isr=2
# Leaders move only when a test makes them.
auto.leader.rebalance.enable=false
# The default would take a third of the heap.
log.cleaner.dedupe.buffer.size=16777216
# Test data is years old, and tests do not wait for the usual delays. The time after which a silent
# broker loses its partitions stays at Kafka's 9 s, so a busy machine does not move leaders.
log.retention.ms=-1
log.cleaner.backoff.ms=500
log.initial.task.delay.ms=1000
group.initial.rebalance.delay.ms=0
group.min.session.timeout.ms=1000
transaction.abort.timed.out.transaction.cleanup.interval.ms=500
broker.heartbeat.interval.ms=500
PROPERTIES
  java "${LIGHT[@]}" -cp "$jars" kafka.tools.StorageTool format -c server.properties \
    -t "$(printf 'sluice-rig-%05d' "$PORT" | base64 | tr -d =)" >>log 2>&1
}

serve() {
  exec java -Xmx384m "${LIGHT[@]}" -cp "$jars" kafka.Kafka server.properties
}

ready() {
  kcat -L -m 2 -b "127.0.0.1:$((PORT + NODE))" | grep "broker $NODE at"
}
