# Channel statistics: the same for each channel, with the minute of its latest bid.
apiVersion: sluice.dev/v1alpha1
kind: StreamDeployment
metadata: { name: q16 }
spec:
  deploymentType: Job
  pipeline:
    sources:
      - { name: bids, file: { path: data/bids.jsonl, timestamp: time } }
    steps:
      - keyBy: "[value.channel, formatTime(timestamp, '%F')]"
      - aggregate:
          aggregates:
            minute: { fn: latest, value: "formatTime(timestamp, '%R')" }
            bids: { fn: count }
            bidsLow: { fn: count, where: value.price < 10000 }
            bidsMiddle: { fn: count, where: value.price >= 10000 && value.price < 1000000 }
            bidsHigh: { fn: count, where: value.price >= 1000000 }
            bidders: { fn: countDistinct, field: bidder }
            biddersLow: { fn: countDistinct, field: bidder, where: value.price < 10000 }
            biddersMiddle:
              {
                fn: countDistinct,
                field: bidder,
                where: value.price >= 10000 && value.price < 1000000,
              }
            biddersHigh: { fn: countDistinct, field: bidder, where: value.price >= 1000000 }
            auctions: { fn: countDistinct, field: auction }
            auctionsLow: { fn: countDistinct, field: auction, where: value.price < 10000 }
            auctionsMiddle:
              {
                fn: countDistinct,
                field: auction,
                where: value.price >= 10000 && value.price < 1000000,
              }
            auctionsHigh: { fn: countDistinct, field: auction, where: value.price >= 1000000 }
    sinks:
      - file: { path: out/q16 }
