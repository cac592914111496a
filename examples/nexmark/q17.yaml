# Auction statistics: the day's bids on each auction so far, and their prices.
apiVersion: sluice.dev/v1alpha1
kind: StreamDeployment
metadata: { name: q17 }
spec:
  deploymentType: Job
  pipeline:
    sources:
      - { name: bids, file: { path: data/bids.jsonl, timestamp: time } }
    steps:
      - keyBy: "[value.auction, formatTime(timestamp, '%F')]"
      - aggregate:
          aggregates:
            bids: { fn: count }
            bidsLow: { fn: count, where: value.price < 10000 }
            bidsMiddle: { fn: count, where: value.price >= 10000 && value.price < 1000000 }
            bidsHigh: { fn: count, where: value.price >= 1000000 }
            min: { fn: min, field: price }
            max: { fn: max, field: price }
            mean: { fn: mean, field: price }
            sum: { fn: sum, field: price }
    sinks:
      - file: { path: out/q17 }
