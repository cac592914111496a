# Side input join: each bid with a label from a file.
apiVersion: sluice.dev/v1alpha1
kind: StreamDeployment
metadata: { name: q13 }
spec:
  deploymentType: Job
  pipeline:
    sources:
      - { name: bids, file: { path: data/bids.jsonl, timestamp: time } }
      - { name: labels, file: { path: data/labels.csv, key: key } }
    steps:
      - join: { type: table, with: labels, by: value.auction % 10000, as: label }
      - set: { label: value.label.label }
      - drop: [channel, url, extra]
    sinks:
      - file: { path: out/q13 }
