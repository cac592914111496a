{{/* Short enough to leave room for a suffix within 63 characters. */}}
{{- define "sluice.fullname" -}}
{{- $name := ternary .Release.Name (printf "%s-sluice" .Release.Name) (contains "sluice" .Release.Name) -}}
{{- .Values.fullnameOverride | default $name | trunc 50 | trimSuffix "-" -}}
{{- end }}

{{- define "sluice.serviceAccount" -}}
{{- .Values.serviceAccount.name | default (include "sluice.fullname" .) -}}
{{- end }}

{{- define "sluice.image" -}}
{{- $repository := required "Set image.repository to where you pushed the image built from the Dockerfile." .Values.image.repository -}}
{{- if regexMatch "@|:[^/]*$" $repository -}}
{{- fail (printf "image.repository is %s: move its tag to image.tag, or its digest to image.digest." $repository) -}}
{{- end -}}
{{- $repository }}:{{ .Values.image.tag | default .Chart.AppVersion }}{{ with .Values.image.digest }}@{{ . }}{{ end -}}
{{- end }}

{{/* Empty while dev sessions are off. `helm upgrade --reuse-values` may lack the value. */}}
{{- define "sluice.sessions" -}}
{{- if (.Values.sessions).enabled }}true{{ end -}}
{{- end }}

{{- define "sluice.selector" -}}
app.kubernetes.io/name: sluice
app.kubernetes.io/instance: {{ .Release.Name | quote }}
app.kubernetes.io/component: operator
{{- end }}

{{- define "sluice.labels" -}}
{{ include "sluice.selector" . }}
app.kubernetes.io/version: {{ .Chart.AppVersion | quote }}
app.kubernetes.io/managed-by: {{ .Release.Service }}
helm.sh/chart: {{ printf "%s-%s" .Chart.Name .Chart.Version | replace "+" "_" }}
{{- end }}
