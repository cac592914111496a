# Selection: the bids on some auctions.
apiVersion: sluice.dev/v1alpha1
kind: StreamDeployment
metadata: { name: q2 }
spec:
  deploymentType: Job
  pipeline:
    sources:
      - { name: bids, file: { path: data/bids.jsonl, timestamp: time } }
    steps:
      - filter: value.auction % 123 == 0
      - map: "{'auction': value.auction, 'price': value.price}"
    sinks:
      - file: { path: out/q2 }
