# Expand bid with auction: the bids on auctions of category 10, each with its auction.
apiVersion: sluice.dev/v1alpha1
kind: StreamDeployment
metadata: { name: q20 }
spec:
  deploymentType: Job
  pipeline:
    sources:
      - { name: bids, file: { path: data/bids.jsonl, key: auction, timestamp: time } }
      - { name: auctions, file: { path: data/auctions.jsonl, key: id, timestamp: time } }
    streams:
      - name: chosen
        from: [auctions]
        steps:
          - filter: value.category == 10
    steps:
      - join: { type: asof, with: chosen, as: auction }
    sinks:
      - file: { path: out/q20 }
