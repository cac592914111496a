# Highest bid: the bids with the highest price of each 10 seconds.
apiVersion: sluice.dev/v1alpha1
kind: StreamDeployment
metadata: { name: q7 }
spec:
  deploymentType: Job
  pipeline:
    sources:
      - { name: bids, file: { path: data/bids.jsonl, timestamp: time } }
    streams:
      - name: highest
        from: [bids]
        steps:
          - window:
              type: tumbling
              size: 10s
              aggregates:
                price: { fn: max, field: price }
          - join:
              {
                type: interval,
                with: bids,
                by: value.price,
                withBy: value.price,
                after: 9999ms,
                as: bid,
              }
          - map: value.bid
    sinks:
      - { from: [highest], file: { path: out/q7 } }
