{{/* A list with the variable that holds the webhook's URL, or nothing. */}}
{{- define "sluice.webhookEnv" }}
{{- $notifications := .Values.notifications | default dict }}
{{- $secret := $notifications.urlSecret | default dict }}
{{- if and $notifications.url $secret.name }}
{{- fail "notifications has both url and urlSecret.name: remove one" }}
{{- else if $secret.name }}
- name: SLUICE_WEBHOOK_URL
  valueFrom:
    {{- /* Optional, so that a missing Secret stops the notifications, and not the gate. */}}
    secretKeyRef: { name: {{ $secret.name | quote }}, key: {{ $secret.key | default "url" | quote }}, optional: true }
{{- else if $notifications.url }}
- name: SLUICE_WEBHOOK_URL
  value: {{ $notifications.url | replace "$" "$$" | quote }}
{{- end }}
{{- end }}
