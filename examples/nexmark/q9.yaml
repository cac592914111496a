# Winning bids: each auction with the highest bid that came while it was open.
apiVersion: sluice.dev/v1alpha1
kind: StreamDeployment
metadata: { name: q9 }
spec:
  deploymentType: Job
  pipeline:
    sources:
      - { name: auctions, file: { path: data/auctions.jsonl, key: id, timestamp: time } }
      - { name: bids, file: { path: data/bids.jsonl, key: auction, timestamp: time } }
    steps:
      - join: { type: interval, with: bids, after: 10s, as: bid } # no auction lasts longer
      - filter: value.bid.time <= value.expires
      # All pairs of an auction have its time, so they are in one window.
      - window:
          type: tumbling
          size: 1s
          closing: partition
          aggregates:
            winner: { fn: maxBy, by: value.bid.price }
      - map: value.winner
    sinks:
      - file: { path: out/q9 }
