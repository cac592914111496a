apiVersion: sluice.dev/v1alpha1
kind: StreamDeployment
metadata:
  name: rooms
spec:
  service: rooms
  state:
    size: 1Gi
  pipeline:
    sources:
      - name: sensors
        generator: { rate: 5 }
    steps:
      - window:
          type: tumbling
          size: 10s
          aggregates:
            mean: { fn: mean, field: temperature }
    sinks:
      - console: { format: jsonl }
