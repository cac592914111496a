# Monitor new users: who has opened an auction in the same 10 seconds in which they joined?
apiVersion: sluice.dev/v1alpha1
kind: StreamDeployment
metadata: { name: q8 }
spec:
  deploymentType: Job
  pipeline:
    sources:
      - { name: persons, file: { path: data/persons.jsonl, key: id, timestamp: time } }
      - { name: auctions, file: { path: data/auctions.jsonl, key: seller, timestamp: time } }
    streams:
      - name: sellers
        from: [auctions]
        steps:
          - window: { type: tumbling, size: 10s, aggregates: { auctions: { fn: count } } }
    steps:
      - window: { type: tumbling, size: 10s, aggregates: { name: { fn: first, field: name } } }
      - join: { type: interval, with: sellers }
      - map: "{'id': int(key), 'name': value.name, 'start': value.start}"
    sinks:
      - file: { path: out/q8 }
