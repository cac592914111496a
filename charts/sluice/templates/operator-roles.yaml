{{- if .Values.rbac.create }}
{{- $name := include "sluice.fullname" . }}
{{- range .Values.watchNamespaces | default (list "") }}
{{- include "sluice.grant" (dict "root" $ "name" $name "namespace" . "rules" "files/operator-rules.yaml") }}
{{- if include "sluice.sessions" $ }}
{{- include "sluice.grant" (dict "root" $ "name" (printf "%s-sessions" $name) "namespace" . "rules" "files/session-rules.yaml") }}
{{- end }}
{{- end }}
{{- include "sluice.grant" (dict "root" . "name" (printf "%s-election" $name) "namespace" .Release.Namespace "rules" "files/election-rules.yaml") }}
{{- end }}
