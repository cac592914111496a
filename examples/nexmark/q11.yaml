# User sessions: how many bids did a user make before pausing for 10 seconds?
apiVersion: sluice.dev/v1alpha1
kind: StreamDeployment
metadata: { name: q11 }
spec:
  deploymentType: Job
  pipeline:
    sources:
      - { name: bids, file: { path: data/bids.jsonl, key: bidder, timestamp: time } }
    steps:
      - window:
          type: session
          gap: 10s
          closing: partition
          aggregates:
            bids: { fn: count }
    sinks:
      - file: { path: out/q11 }
