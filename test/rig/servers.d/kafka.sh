# One Kafka node that is both broker and controller. It takes five ports:
#
#   PORT      plain, where anyone may do anything      PORT+2  SASL
#   PORT+1    the controller's                         PORT+3  SASL over TLS
#                                                      PORT+4  TLS with a client certificate
#
# The user "admin" may do anything, and "limited" only what an ACL allows. A password is the name
# and "-secret". cert.pem and key.pem in the data folder serve the broker, its authority and a client.
#
# OAUTHBEARER takes a JWT that key.pem has signed, from the issuer "rig" for the audience "kafka".
# On PORT+3 its sessions last 2 s, as do those of SCRAM-SHA-256, and then must be renewed.
PORT=19092
HOST=${KAFKA_HOST:-127.0.0.1}
# A broker that lives for minutes starts sooner, and leaves more of the machine to its clients.
LIGHT=(-XX:TieredStopAtLevel=1 -XX:+UseSerialGC)

prepare() {
  "$RIG/tools" debian kcat openssl
  jars="$("$RIG/tools" kafka)/*"
  [ ! -d data ] || return 0
  openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 365 -subj /CN=rig \
    -addext "subjectAltName=IP:$HOST" -keyout key.pem -out cert.pem 2>>log
  cat key.pem cert.pem >broker.pem
  node -p 'JSON.stringify({ keys: [crypto.createPublicKey(fs.readFileSync("key.pem")).export({ format: "jwk" })] })' >jwks.json
  local listener security=org.apache.kafka.common.security
  cat >server.properties <<PROPERTIES
node.id=1
process.roles=broker,controller
listeners=PLAINTEXT://$HOST:$PORT,CONTROLLER://127.0.0.1:$((PORT + 1)),SASL_PLAINTEXT://$HOST:$((PORT + 2)),SASL_SSL://$HOST:$((PORT + 3)),SSL://$HOST:$((PORT + 4))
controller.listener.names=CONTROLLER
listener.security.protocol.map=CONTROLLER:PLAINTEXT,PLAINTEXT:PLAINTEXT,SASL_PLAINTEXT:SASL_PLAINTEXT,SASL_SSL:SASL_SSL,SSL:SSL
controller.quorum.voters=1@127.0.0.1:$((PORT + 1))
log.dirs=$PWD/data
num.partitions=4
num.network.threads=1
offsets.topic.num.partitions=1
offsets.topic.replication.factor=1
transaction.state.log.num.partitions=1
transaction.state.log.replication.factor=1
transaction.state.log.min.isr=1
# Test data is years old, and tests do not wait for the usual delays.
log.retention.ms=-1
log.cleaner.backoff.ms=500
log.initial.task.delay.ms=1000
group.initial.rebalance.delay.ms=0
group.min.session.timeout.ms=1000
transaction.abort.timed.out.transaction.cleanup.interval.ms=500
broker.heartbeat.interval.ms=500
authorizer.class.name=org.apache.kafka.metadata.authorizer.StandardAuthorizer
super.users=User:ANONYMOUS;User:admin;User:CN=rig
sasl.enabled.mechanisms=PLAIN,SCRAM-SHA-256,SCRAM-SHA-512,OAUTHBEARER
sasl.oauthbearer.jwks.endpoint.url=file:$PWD/jwks.json
sasl.oauthbearer.expected.issuer=rig
sasl.oauthbearer.expected.audience=kafka
listener.name.sasl_ssl.oauthbearer.connections.max.reauth.ms=2000
listener.name.sasl_ssl.scram-sha-256.connections.max.reauth.ms=2000
ssl.keystore.type=PEM
ssl.keystore.location=$PWD/broker.pem
ssl.truststore.type=PEM
ssl.truststore.location=$PWD/cert.pem
ssl.client.auth=required
PROPERTIES
  for listener in sasl_plaintext sasl_ssl; do
    cat >>server.properties <<PROPERTIES
listener.name.$listener.plain.sasl.jaas.config=$security.plain.PlainLoginModule required user_admin="admin-secret" user_limited="limited-secret";
listener.name.$listener.scram-sha-256.sasl.jaas.config=$security.scram.ScramLoginModule required;
listener.name.$listener.scram-sha-512.sasl.jaas.config=$security.scram.ScramLoginModule required;
listener.name.$listener.oauthbearer.sasl.jaas.config=$security.oauthbearer.OAuthBearerLoginModule required;
listener.name.$listener.oauthbearer.sasl.server.callback.handler.class=$security.oauthbearer.OAuthBearerValidatorCallbackHandler
PROPERTIES
  done
  java "${LIGHT[@]}" -cp "$jars" kafka.tools.StorageTool format -t "$(printf 'sluice-rig-%05d' "$PORT" | base64 | tr -d =)" \
    -c server.properties --add-scram 'SCRAM-SHA-256=[name=admin,password=admin-secret]' \
    --add-scram 'SCRAM-SHA-512=[name=admin,password=admin-secret]' >>log 2>&1
}

serve() {
  exec java -Xmx1g "${LIGHT[@]}" "-Dorg.apache.kafka.sasl.oauthbearer.allowed.urls=file:$PWD/jwks.json" \
    -cp "$jars" kafka.Kafka server.properties
}

ready() {
  kcat -L -m 2 -b "$HOST:$PORT" | grep 'broker 1'
}
