manifest: overheating.yaml
tests:
  - name: one spike raises no alert
    given:
      bearings:
        - { _key: north, _timestamp: "2026-03-02T08:00:05Z", celsius: 55 }
        - { _key: north, _timestamp: "2026-03-02T08:00:15Z", celsius: 88 }
        - { _key: north, _timestamp: "2026-03-02T08:00:25Z", celsius: 56 }
    expect:
      alerts: []

  - name: a pump that stays hot raises one alert
    given:
      bearings:
        - { _key: south, _timestamp: "2026-03-02T08:00:20Z", celsius: 74 }
        - { _key: north, _timestamp: "2026-03-02T08:00:25Z", celsius: 50 }
        - { _key: south, _timestamp: "2026-03-02T08:00:35Z", celsius: 79 }
        - { _key: south, _timestamp: "2026-03-02T08:00:50Z", celsius: 83 }
        - { _key: south, _timestamp: "2026-03-02T08:01:05Z", celsius: 86 }
    expect:
      alerts:
        - { pump: south, mean: 76.5, since: "2026-03-02T08:00:00.000Z" }
