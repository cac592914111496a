# Pass through: every bid, unchanged.
apiVersion: sluice.dev/v1alpha1
kind: StreamDeployment
metadata: { name: q0 }
spec:
  deploymentType: Job
  pipeline:
    sources:
      - { name: bids, file: { path: data/bids.jsonl, timestamp: time } }
    sinks:
      - file: { path: out/q0 }
