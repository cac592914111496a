image:
  # Where you pushed the image built from the Dockerfile. Required.
  repository: ""
  # Defaults to the chart's appVersion.
  tag: ""
  # Pins the image, as in sha256:4f53…
  digest: ""
  pullPolicy: IfNotPresent
imagePullSecrets: []

# The image of a StreamDeployment that names none. Defaults to the operator's own.
engineImage: ""
# What an engine pod requests of a resource for which it has no request and no limit. Running pods
# take a change with their next revision. Set an amount to null to request none.
engineRequests: { cpu: 50m, memory: 128Mi }
# The labels, such as [team, example.com/cost-center], that children take from their resource.
inheritLabels: []
# An Ingress is made at <urlPrefix>.<publicDomain>.
publicDomain: ""
# How browsers reach that domain, for the URLs of plugins. Port 0 means the scheme's own.
publicScheme: https
publicPort: 0
# The class of those Ingresses. Empty means the cluster's default.
ingressClassName: ""
# Hold every release in a namespace that has no filter.
requireFilter: false
# How long the gate waits for the rest of a sync before it accepts a release.
settleTime: 20s
# The namespaces to serve, with a Role in each. Empty means all, with a ClusterRole.
watchNamespaces: []
# How many resources are reconciled at once.
concurrency: 16
logLevel: info

# Sends each entry of the history to a webhook. Set either url or urlSecret.name.
notifications:
  url: ""
  # A Secret in the operator's namespace. Use it if the URL has a token in it.
  urlSecret:
    name: ""
    key: url
  # cloudevents or slack.
  format: cloudevents
  # The types of entry to send, such as [rejected, rolledBack]. Empty means all.
  types: []

# One replica leads; a second takes over when it fails.
replicas: 1
podDisruptionBudget:
  enabled: false

crds:
  # Turn off for a second release in one cluster, or if the CRD is applied by other means.
  install: true
rbac:
  # The operator's own roles and bindings.
  create: true
  # Gives the built-in view, edit and admin roles their rights on StreamDeployments.
  aggregate: true
# ValidatingAdmissionPolicies, which keep tenants from getting round a cluster filter.
admission:
  # By default they are on, unless watchNamespaces is set and crds.install is off.
  enabled: null
  # The group that may still edit what they guard.
  adminGroup: sluice:admins
serviceAccount:
  create: true
  # Defaults to the release's full name.
  name: ""
  annotations: {}

# The web pages for deployments, releases and plugins. Every replica serves them.
portal:
  enabled: false
  port: 8090
  # Its public name, which no urlPrefix can claim. Defaults to portal.<publicDomain>.
  host: ""
  # Made if there is a host. Signing in needs HTTPS.
  ingress:
    enabled: true
    # Empty means the ingress controller's default certificate.
    tlsSecretName: ""
    annotations: {}

# DevSessions: VS Code in the browser, in a pod. This also installs their CRD.
sessions:
  enabled: false
  # The image built with --target session. Defaults to <image.repository>-session, with the same tag.
  image: ""

metrics:
  port: 8080
  # The next three need the Prometheus Operator. Give each the labels that your Prometheus selects.
  serviceMonitor: # scrapes the operator
    enabled: false
    interval: 30s
    labels: {}
  podMonitor: # scrapes the engine pods
    enabled: false
    interval: 30s
    labels: {}
  prometheusRule:
    enabled: false
    labels: {}
    # Added to every alert, for routing.
    alertLabels: {}
    # The names of alerts to leave out.
    omit: []
  # A ConfigMap for Grafana's dashboard sidecar.
  dashboard:
    enabled: false
    labels: { grafana_dashboard: "1" }
    annotations: {}

resources:
  requests: { cpu: 50m, memory: 128Mi }
  limits: { memory: 512Mi }
podSecurityContext:
  runAsNonRoot: true
  seccompProfile: { type: RuntimeDefault }
securityContext:
  allowPrivilegeEscalation: false
  readOnlyRootFilesystem: true
  capabilities: { drop: [ALL] }
env: []
podLabels: {}
podAnnotations: {}
priorityClassName: ""
nodeSelector: {}
tolerations: []
# Empty prefers a different node for each replica.
affinity: {}
fullnameOverride: ""
