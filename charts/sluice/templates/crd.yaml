{{- /*
Helm never upgrades what is in a chart's crds/ folder, so the CRD is a template. Deleting it would
delete every StreamDeployment, so both Helm and Argo CD are told to leave it behind.
*/}}
{{- if .Values.crds.install }}
{{- $annotations := dict "helm.sh/resource-policy" "keep" "argocd.argoproj.io/sync-options" "Prune=false,Delete=false,ServerSideApply=true" }}
{{- $metadata := dict "annotations" $annotations "labels" (include "sluice.labels" . | fromYaml) }}
{{- mergeOverwrite (.Files.Get "files/crd.yaml" | fromYaml) (dict "metadata" $metadata) | toYaml }}
{{- if include "sluice.sessions" . }}
---
{{ mergeOverwrite (.Files.Get "files/session-crd.yaml" | fromYaml) (dict "metadata" $metadata) | toYaml }}
{{- end }}
{{- end }}
