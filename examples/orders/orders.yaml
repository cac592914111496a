apiVersion: sluice.dev/v1alpha1
kind: StreamDeployment
metadata:
  name: orders
spec:
  env:
    - { name: BROKERS, value: "localhost:9092" }
  pipeline:
    sources:
      - name: orders
        kafka: { brokers: ["${BROKERS}"], topic: orders, group: orders, timestamp: time }
      - name: payments
        kafka: { brokers: ["${BROKERS}"], topic: payments, group: orders, timestamp: time }
      - name: customers
        file: { path: customers.csv, key: id }
    streams:
      - name: paid
        from: [orders]
        steps:
          - dedupe: { by: value.id, within: 1h }
          - join:
              type: interval
              with: payments
              by: value.id
              withBy: value.order
              after: 10m
              how: left
              as: payment
              idleTimeout: 1m
              onIdle: advance
          - join: { type: table, with: customers, by: value.customer, how: left, as: customer }
    sinks:
      - name: ledger
        from: [paid]
        kafka: { brokers: ["${BROKERS}"], topic: ledger }
      - name: alerts
        from: [paid]
        when: value.payment == null
        http: { url: "${ALERTS_URL}" }
