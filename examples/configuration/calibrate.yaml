# Corrects each reading by the calibration that was valid for its sensor when it was taken.
apiVersion: sluice.dev/v1alpha1
kind: StreamDeployment
metadata:
  name: calibrate
spec:
  pipeline:
    sources:
      - name: readings
        generator: { rate: 2, keys: 2, fields: { raw: { min: 20, max: 20 } } }
      - name: configs
        configManager: { url: "http://configs", token: "${CONFIG_READ_TOKEN}" }
    steps:
      - lookup:
          from: configs
          fields:
            offset: { type: calibration, path: $.offset, default: 0 }
      - set: { celsius: value.raw + value.offset }
    sinks:
      - console: { format: jsonl }
  env:
    - name: CONFIG_READ_TOKEN
      valueFrom: { secretKeyRef: { name: config-tokens, key: readToken } }
