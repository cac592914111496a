# The oldest Kafka that Sluice supports: two brokers, of which either can carry on, and ZooKeeper.
# ZooKeeper listens on PORT, and broker N on PORT+N.
PORT=19710
NODES=(zookeeper 1 2)
ON_REQUEST=true
# A broker that lives for minutes starts sooner, and leaves more of the machine to its clients.
LIGHT=(-XX:TieredStopAtLevel=1 -XX:+UseSerialGC -Dlog4j.configuration=file:log4j.properties)

prepare() {
  "$RIG/tools" debian kcat
  jars="$("$RIG/tools" kafka 2.8.2)/*"
  cat >log4j.properties <<PROPERTIES
log4j.rootLogger=WARN,out
log4j.appender.out=org.apache.log4j.ConsoleAppender
log4j.appender.out.layout=org.apache.log4j.SimpleLayout
PROPERTIES
  if [ "$NODE" = zookeeper ]; then
    cat >server.properties <<PROPERTIES
dataDir=$PWD/data
clientPortAddress=127.0.0.1
clientPort=$PORT
admin.enableServer=false
PROPERTIES
    return
  fi
  cat >server.properties <<PROPERTIES
broker.id=$NODE
listeners=PLAINTEXT://127.0.0.1:$((PORT + NODE))
zookeeper.connect=127.0.0.1:$PORT
zookeeper.connection.timeout.ms=120000
log.dirs=$PWD/data
num.partitions=4
num.network.threads=1
default.replication.factor=2
offsets.topic.num.partitions=2
offsets.topic.replication.factor=2
transaction.state.log.num.partitions=2
transaction.state.log.replication.factor=2
transaction.state.log.min.isr=1
# Leaders move only when a test makes them.
auto.leader.rebalance.enable=false
# The default would take a third of the heap.
log.cleaner.dedupe.buffer.size=16777216
# Test data is years old, and tests do not wait for the usual delays. The time after which a silent
# broker loses its partitions stays at Kafka's 18 s.
log.retention.ms=-1
group.initial.rebalance.delay.ms=0
group.min.session.timeout.ms=1000
transaction.abort.timed.out.transaction.cleanup.interval.ms=500
PROPERTIES
}

serve() {
  local main=kafka.Kafka
  [ "$NODE" != zookeeper ] || main=org.apache.zookeeper.server.ZooKeeperServerMain
  exec java -Xmx384m "${LIGHT[@]}" -cp "$jars" "$main" server.properties
}

ready() {
  if [ "$NODE" = zookeeper ]; then
    (: <>"/dev/tcp/127.0.0.1/$PORT")
  else
    kcat -L -m 2 -b "127.0.0.1:$((PORT + NODE))" | grep "broker $NODE at"
  fi
}
