apiVersion: sluice.dev/v1alpha1
kind: StreamDeployment
metadata:
  name: overheating
spec:
  env:
    - { name: BROKERS, value: "localhost:9092" }
  pipeline:
    sources:
      - name: bearings
        kafka: { brokers: ["${BROKERS}"], topic: bearings, group: overheating }
    steps:
      - window:
          type: hopping
          size: 1m
          step: 30s
          emit: current
          aggregates:
            mean: { fn: mean, field: celsius }
            readings: { fn: count }
      - filter: value.readings >= 2 && value.mean >= 75
      - dedupe: { by: key, within: 10m }
      - map: "{'pump': key, 'mean': math.round(value.mean, 1), 'since': isoTime(value.start)}"
    sinks:
      - name: alerts
        kafka: { brokers: ["${BROKERS}"], topic: overheating }
