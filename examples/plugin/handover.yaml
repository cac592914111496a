# Notes for the next shift, as a plugin. Its three files come from a ConfigMap: see docs/plugins.md.
apiVersion: sluice.dev/v1alpha1
kind: StreamDeployment
metadata:
  name: handover
spec:
  image: docker.io/library/node:26-slim
  command: [node, /plugin/server.mjs]
  env:
    - { name: PORTAL_URL, value: "https://portal.apps.example.com" }
    - { name: PORTAL_API, value: "http://sluice-portal.sluice-system" }
  volumes:
    - { name: code, configMap: { name: handover } }
  volumeMounts:
    - { name: code, mountPath: /plugin }
  network:
    ports: [{ port: 80, targetPort: 8080 }]
  publicAccess:
    urlPrefix: handover
  plugin:
    embeddedView: { enabled: true, default: true }
    sidebarItem: { show: true, label: Handover, icon: sticky_note_2, badge: Example }
