manifest: solar-forecast.yaml
tests:
  - name: a reading gets the forecast that held for its field at its time
    given:
      forecasts: { file: forecasts.csv }
      inverters:
        - { inverter: o1, field: olivar, epoch: 1781078400, kW: 41 } # 08:00 UTC
        - { inverter: o1, field: olivar, epoch: 1781082000, kW: 17 } # 09:00 UTC
        - { inverter: d1, field: dehesa, epoch: 1781082000, kW: 33 }
    expect:
      enriched:
        - { inverter: o1, time: 2026-06-10 10:00, kW: 41, sky: clear }
        - { inverter: o1, time: 2026-06-10 11:00, kW: 17, sky: overcast }
        - { inverter: d1, time: 2026-06-10 11:00, kW: 33, sky: hazy }

  - name: a forecast that is over six hours old is not used
    given:
      forecasts: { file: forecasts.csv }
      inverters:
        - { inverter: d1, field: dehesa, epoch: 1781100000, kW: 29 } # 14:00 UTC
    expect:
      enriched:
        - { inverter: d1, time: 2026-06-10 16:00, kW: 29, sky: null }
