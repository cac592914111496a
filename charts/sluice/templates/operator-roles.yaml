{{- if .Values.rbac.create }}
{{- $name := include "sluice.fullname" . }}
{{- range .Values.watchNamespaces | default (list "") }}
{{- include "sluice.grant" (dict "root" $ "name" $name "namespace" . "rules" "files/operator-rules.yaml") }}
{{- if include "sluice.sessions" $ }}
{{- include "sluice.grant" (dict "root" $ "name" (printf "%s-sessions" $name) "namespace" . "rules" "files/session-rules.yaml") }}
{{- end }}
{{- if include "sluice.admission" $ }}
{{- include "sluice.grant" (dict "root" $ "name" (printf "%s-guard" $name) "namespace" . "rules" "files/guard-rules.yaml") }}
{{- end }}
{{- end }}
{{- if .Values.watchNamespaces }}
{{- include "sluice.grant" (dict "root" . "name" (printf "%s-cluster-filters" $name) "namespace" .Release.Namespace "rules" "files/cluster-filter-rules.yaml") }}
{{- end }}
{{- include "sluice.grant" (dict "root" . "name" (printf "%s-election" $name) "namespace" .Release.Namespace "rules" "files/election-rules.yaml") }}
{{- end }}
