apiVersion: sluice.dev/v1alpha1
kind: StreamDeployment
metadata:
  name: solar-forecast
spec:
  env:
    - { name: BROKERS, value: "localhost:9092" }
  pipeline:
    sources:
      - name: inverters
        kafka:
          brokers: ["${BROKERS}"]
          topic: inverters
          group: solar-forecast
          timestamp: epoch
          timestampUnit: s
      - name: forecasts
        kafka:
          brokers: ["${BROKERS}"]
          topic: forecasts
          group: solar-forecast
          timestamp: issued
    steps:
      - join:
          type: asof
          with: forecasts
          by: value.field
          withBy: value.field
          within: 6h
          how: left
          as: forecast
          idleTimeout: 1m
      - map: >-
          {
            'inverter': value.inverter,
            'time': formatTime(timestamp, '%F %R', 'Europe/Madrid'),
            'kW': value.kW,
            'sky': value.?forecast.sky.orValue(null)
          }
    sinks:
      - name: enriched
        kafka: { brokers: ["${BROKERS}"], topic: inverters-with-sky }
