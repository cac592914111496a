{{/*
The variable with engineRequests, as a list. It is no flag, since it has a default, and the image of
an earlier release would refuse a flag that it does not know.
*/}}
{{- define "sluice.requestsEnv" -}}
{{- $requests := list }}
{{- range $resource, $amount := .Values.engineRequests }}
{{- with $amount }}
{{- $requests = append $requests (printf "%s=%s" $resource (toJson . | trimAll "\"")) }}
{{- end }}
{{- end }}
{{- with $requests }}
- { name: SLUICE_ENGINE_REQUESTS, value: {{ join "," . | quote }} }
{{- end }}
{{- end }}
