# Local item suggestion: who in Oregon, Idaho or California sells in category 10?
apiVersion: sluice.dev/v1alpha1
kind: StreamDeployment
metadata: { name: q3 }
spec:
  deploymentType: Job
  pipeline:
    sources:
      - { name: auctions, file: { path: data/auctions.jsonl, key: seller, timestamp: time } }
      - { name: persons, file: { path: data/persons.jsonl, key: id, timestamp: time } }
    streams:
      - name: locals
        from: [persons]
        steps:
          - filter: value.state in ['OR', 'ID', 'CA']
    steps:
      - filter: value.category == 10
      - join: { type: asof, with: locals, as: seller }
      - map: >-
          {'name': value.seller.name, 'city': value.seller.city, 'state': value.seller.state,
          'auction': value.id}
    sinks:
      - file: { path: out/q3 }
