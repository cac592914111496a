# Currency conversion: each bid with its price in euros.
apiVersion: sluice.dev/v1alpha1
kind: StreamDeployment
metadata: { name: q1 }
spec:
  deploymentType: Job
  pipeline:
    sources:
      - { name: bids, file: { path: data/bids.jsonl, timestamp: time } }
    steps:
      - set: { price: value.price * 0.908 }
      - drop: [channel, url]
    sinks:
      - file: { path: out/q1 }
