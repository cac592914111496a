# Hot items: every 2 seconds, the auctions with the most bids in the last 10.
apiVersion: sluice.dev/v1alpha1
kind: StreamDeployment
metadata: { name: q5 }
spec:
  deploymentType: Job
  pipeline:
    sources:
      - { name: bids, file: { path: data/bids.jsonl, key: auction, timestamp: time } }
    steps:
      - window:
          type: hopping
          size: 10s
          step: 2s
          aggregates:
            bids: { fn: count }
      - set: { auction: int(key) }
      - keyBy: value.start
      - window:
          type: tumbling
          size: 2s
          closing: partition
          aggregates:
            most: { fn: max, field: bids }
            auctions: { fn: collect }
      - expand: value.auctions.filter(one, one.bids == value.most)
    sinks:
      - file: { path: out/q5 }
