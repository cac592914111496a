# Get URL directories: the first three folders of each bid's URL.
apiVersion: sluice.dev/v1alpha1
kind: StreamDeployment
metadata: { name: q22 }
spec:
  deploymentType: Job
  pipeline:
    sources:
      - { name: bids, file: { path: data/bids.jsonl, timestamp: time } }
    steps:
      - set: { folders: "value.url.split('/').slice(3, 6)" }
      - drop: [url, time, extra]
    sinks:
      - file: { path: out/q22 }
