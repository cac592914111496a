{{- if .Values.rbac.aggregate }}
{{- /* Kubernetes adds view's rules to edit, and edit's to admin. */}}
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: {{ include "sluice.fullname" . }}-view
  labels:
    {{- include "sluice.labels" . | nindent 4 }}
    rbac.authorization.k8s.io/aggregate-to-view: "true"
rules:
  - apiGroups: [sluice.dev]
    resources: [streamdeployments]
    verbs: [get, list, watch]
  - apiGroups: [sluice.dev]
    resources: [streamdeployments/status, streamdeployments/scale]
    verbs: [get]
  {{- if include "sluice.sessions" . }}
  - apiGroups: [sluice.dev]
    resources: [devsessions]
    verbs: [get, list, watch]
  {{- end }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: {{ include "sluice.fullname" . }}-edit
  labels:
    {{- include "sluice.labels" . | nindent 4 }}
    rbac.authorization.k8s.io/aggregate-to-edit: "true"
rules:
  - apiGroups: [sluice.dev]
    resources: [streamdeployments]
    verbs: [create, update, patch, delete, deletecollection]
  - apiGroups: [sluice.dev]
    resources: [streamdeployments/scale]
    verbs: [update, patch]
  {{- if include "sluice.sessions" . }}
  - apiGroups: [sluice.dev]
    resources: [devsessions]
    verbs: [create, update, patch, delete, deletecollection]
  {{- end }}
{{- end }}
