# Auction top 10: the ten highest bids on each auction so far.
apiVersion: sluice.dev/v1alpha1
kind: StreamDeployment
metadata: { name: q19 }
spec:
  deploymentType: Job
  pipeline:
    sources:
      - { name: bids, file: { path: data/bids.jsonl, key: auction, timestamp: time } }
    steps:
      - aggregate:
          aggregates:
            top:
              {
                fn: topBy,
                by: value.price,
                value: "{'bidder': value.bidder, 'price': value.price}",
              }
    sinks:
      - file: { path: out/q19 }
