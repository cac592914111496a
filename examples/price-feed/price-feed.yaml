apiVersion: sluice.dev/v1alpha1
kind: StreamDeployment
metadata:
  name: price-feed
spec:
  env:
    - { name: BROKERS, value: "localhost:9092" }
  pipeline:
    sources:
      - name: feed
        module:
          path: feed.js
          options: { url: "${FEED_URL}", zones: [north, south] }
    steps:
      - filter: value.event == 'quote'
      - keyBy: value.zone
      - setTimestamp: timestamp(value.at)
      - map: "{'perMWh': double(value.perMWh), 'traded': value.traded}"
    sinks:
      - name: prices
        kafka: { brokers: ["${BROKERS}"], topic: power-prices }
