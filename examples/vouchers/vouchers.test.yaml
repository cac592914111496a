manifest: vouchers.yaml
tests:
  - name: tax lifts a card holder's basket over the limit
    given:
      baskets:
        - Loyalty Card: patron
          reader: &ines { given: Inês, family: Faria, email: ines@example.com }
          lines: [{ net: 12.5, units: 3 }, { net: 19, units: 1 }]
    expect:
      vouchers: [{ to: Inês Faria, email: ines@example.com }]
      deadLetter: []

  - name: a small basket, or one without a card, earns nothing
    given:
      baskets:
        - { Loyalty Card: regular, reader: *ines, lines: [{ net: 56, units: 1 }] }
        - { Loyalty Card: null, reader: *ines, lines: [{ net: 200, units: 1 }] }
    expect:
      vouchers: []
      deadLetter: []

  - name: a line without a price becomes a dead letter
    given:
      baskets:
        - { Loyalty Card: regular, reader: *ines, lines: [{ units: 2 }] }
    expect:
      vouchers: []
      deadLetter: [{ source: baskets, position: record 1 }]
