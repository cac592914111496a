# The configuration manager. docs/configuration-manager.md walks through this example.
apiVersion: sluice.dev/v1alpha1
kind: StreamDeployment
metadata:
  name: configs
spec:
  configManager:
    token: ${CONFIG_TOKEN}
    readToken: ${CONFIG_READ_TOKEN}
  publicAccess:
    urlPrefix: configs
  env:
    - name: CONFIG_TOKEN
      valueFrom: { secretKeyRef: { name: config-tokens, key: token } }
    - name: CONFIG_READ_TOKEN
      valueFrom: { secretKeyRef: { name: config-tokens, key: readToken } }
