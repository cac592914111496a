# Processing time windows: each user's bids in each 10 seconds of the clock.
apiVersion: sluice.dev/v1alpha1
kind: StreamDeployment
metadata: { name: q12 }
spec:
  deploymentType: Job
  pipeline:
    sources:
      - { name: bids, file: { path: data/bids.jsonl, key: bidder, timestamp: time } }
    steps:
      - window:
          type: tumbling
          size: 10s
          time: clock
          aggregates:
            bids: { fn: count }
    sinks:
      - file: { path: out/q12 }
