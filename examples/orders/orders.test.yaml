manifest: orders.yaml
tests:
  - name: an order that is sent twice and paid in time is booked once
    given:
      customers: { file: customers.csv }
      orders:
        - { id: 1, customer: c1, time: "2026-01-05T09:00:00Z" }
        - { id: 1, customer: c1, time: "2026-01-05T09:00:02Z" }
      payments:
        - { order: 1, amount: 40, time: "2026-01-05T09:10:00Z" }
    expect:
      ledger:
        - id: 1
          time: "2026-01-05T09:00:00Z"
          payment: { order: 1, amount: 40, time: "2026-01-05T09:10:00Z" }
          customer: { id: c1, name: Noor Haddad, country: NL }
      alerts: []

  - name: a payment after ten minutes comes too late
    given:
      customers: [{ id: c2, name: Teo Marin }]
      orders: [{ id: 2, customer: c2, time: "2026-01-05T09:00:00Z" }]
      payments: [{ order: 2, amount: 15, time: "2026-01-05T09:10:01Z" }]
    expect:
      alerts:
        - id: 2
          time: "2026-01-05T09:00:00Z"
          payment: null
          customer: { id: c2, name: Teo Marin }

  - name: an unpaid order of an unknown customer raises an alert
    given:
      orders: [{ id: 3, customer: c9, time: "2026-01-05T09:00:00Z" }]
    expect:
      alerts: [{ id: 3, time: "2026-01-05T09:00:00Z", payment: null, customer: null }]
