# Calculation: the large bids in euros, with their time of day and a count of letters.
apiVersion: sluice.dev/v1alpha1
kind: StreamDeployment
metadata: { name: q14 }
spec:
  deploymentType: Job
  pipeline:
    sources:
      - { name: bids, file: { path: data/bids.jsonl, timestamp: time } }
    steps:
      - set: { price: value.price * 0.908 }
      - filter: value.price > 1000000 && value.price < 50000000
      - set:
          period: >-
            cel.bind(hour, timestamp.getHours(),
            hour >= 8 && hour <= 18 ? 'day' : hour <= 6 || hour >= 20 ? 'night' : 'other')
          letters: value.extra.split('c').size() - 1
      - drop: [channel, url]
    sinks:
      - file: { path: out/q14 }
