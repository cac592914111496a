apiVersion: sluice.dev/v1alpha1
kind: StreamDeployment
metadata:
  name: vouchers
spec:
  env:
    - { name: BROKERS, value: "localhost:9092" }
  pipeline:
    sources:
      - name: baskets
        kafka: { brokers: ["${BROKERS}"], topic: baskets, group: vouchers }
    steps:
      - filter: value['Loyalty Card'] in ['regular', 'patron']
      - set:
          gross: math.round(value.lines.map(line, line.net * line.units).sum() * 1.07, 2)
      - filter: value.gross >= 60
      - map: "{'to': value.reader.given + ' ' + value.reader.family, 'email': value.reader.email}"
    sinks:
      - name: vouchers
        kafka: { brokers: ["${BROKERS}"], topic: vouchers }
    onError: deadLetter
    deadLetter:
      kafka: { brokers: ["${BROKERS}"], topic: bad-baskets }
