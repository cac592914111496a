manifest: price-feed.yaml
tests:
  - name: a quote gets its zone as its key, and its own time
    given:
      feed:
        - { event: welcome }
        - { event: quote, zone: north, at: "2026-04-01T12:00:00Z", perMWh: "81.40", traded: 12 }
    expect:
      prices:
        - { _key: north, _timestamp: "2026-04-01T12:00:00Z", perMWh: 81.4, traded: 12 }
