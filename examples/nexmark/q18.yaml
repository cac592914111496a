# Find last bid: each user's latest bid on each auction.
apiVersion: sluice.dev/v1alpha1
kind: StreamDeployment
metadata: { name: q18 }
spec:
  deploymentType: Job
  pipeline:
    sources:
      - { name: bids, file: { path: data/bids.jsonl, timestamp: time } }
    steps:
      - keyBy: "[value.bidder, value.auction]"
      - aggregate:
          aggregates:
            bid: { fn: latest }
      - map: value.bid
    sinks:
      - file: { path: out/q18 }
