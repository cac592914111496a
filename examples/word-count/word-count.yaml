apiVersion: sluice.dev/v1alpha1
kind: StreamDeployment
metadata:
  name: word-count
spec:
  env:
    - { name: BROKERS, value: "localhost:9092" }
  pipeline:
    sources:
      - name: comments
        kafka: { brokers: ["${BROKERS}"], topic: comments, format: text, group: word-count }
    steps:
      - map: regex.extractAll(value.lower(), r'\pL+')
      - expand: >-
          value.distinct().map(word, {'word': word, 'times': value.filter(w, w == word).size()})
      - filter: "!(value.word in ['an', 'but', 'of', 'the', 'to', 'was'])"
      - keyBy: value.word
    streams:
      - name: counted
        from: [main]
        steps:
          - aggregate:
              aggregates:
                total: { fn: sum, field: times }
    sinks:
      - name: words
        kafka: { brokers: ["${BROKERS}"], topic: words }
      - name: totals
        from: [counted]
        kafka: { brokers: ["${BROKERS}"], topic: word-totals }
