# Two pipelines over one topic of clicks, such as
#   {"user": "u1", "page": "/pricing", "time": "2024-05-01T09:00:12Z"}
# Each has a consumer group of its own, so each sees every click, and each can be scaled.
apiVersion: sluice.dev/v1alpha1
kind: StreamDeployment
metadata:
  name: page-views
spec:
  env:
    - { name: BROKERS, value: "localhost:9092" }
  pipeline:
    sources:
      - name: clicks
        kafka: { brokers: ["${BROKERS}"], topic: clicks, group: page-views, timestamp: time }
    steps:
      # Clicks arrive keyed by user. This brings those of one page to one replica.
      - keyBy: value.page
      - name: views
        aggregate:
          aggregates:
            views: { fn: count }
    sinks:
      - kafka: { brokers: ["${BROKERS}"], topic: page-views, messageTime: clock }
---
apiVersion: sluice.dev/v1alpha1
kind: StreamDeployment
metadata:
  name: visitors
spec:
  env:
    - { name: BROKERS, value: "localhost:9092" }
  pipeline:
    sources:
      - name: clicks
        kafka: { brokers: ["${BROKERS}"], topic: clicks, group: visitors, timestamp: time }
    steps:
      - keyBy: value.page
      - name: minutes
        window:
          type: tumbling
          size: 1m
          grace: 10s
          # A page's minute ends when any page has moved on. In a pause, time runs on with the clock.
          closing: partition
          idleTimeout: 5s
          onIdle: advance
          aggregates:
            views: { fn: count }
            users: { fn: distinct, field: user }
      - set: { visitors: value.users.size() }
      - drop: [users]
    sinks:
      - kafka: { brokers: ["${BROKERS}"], topic: visitors, messageTime: clock }
