{{/*
Empty while the admission policies are off. Unless told otherwise, a release that serves some
namespaces and leaves the CRD to another makes nothing cluster-wide.
*/}}
{{- define "sluice.admission" -}}
{{- $enabled := (.Values.admission).enabled -}}
{{- if kindIs "bool" $enabled | ternary $enabled (or .Values.crds.install (empty .Values.watchNamespaces)) }}true{{ end -}}
{{- end }}

{{- define "sluice.adminGroup" -}}
{{- (.Values.admission).adminGroup | default "sluice:admins" -}}
{{- end }}

{{/* CEL: whether the request is the operator's. */}}
{{- define "sluice.byOperator" -}}
request.userInfo.username == 'system:serviceaccount:{{ .Release.Namespace }}:{{ include "sluice.serviceAccount" . }}'
{{- end }}

{{/* CEL: whether the request is from anyone but the operator, Kubernetes' controllers and administrators. */}}
{{- define "sluice.byTenant" -}}
!({{ include "sluice.byOperator" . }}
  || request.userInfo.username == 'system:kube-controller-manager'
  || request.userInfo.?groups.orValue([]).exists(group,
    group in ['system:serviceaccounts:kube-system', 'system:masters', {{ include "sluice.adminGroup" . | toJson }}]))
{{- end }}

{{/*
A binding, and the head of its policy, which the caller goes on with. It binds the namespaces that
the operator has labelled or, with `everywhere`, all. `root` is the chart's context.
*/}}
{{- define "sluice.policy" }}
{{- $name := printf "%s-%s" (include "sluice.fullname" .root) .name }}
{{- $metadata := dict "name" $name "labels" (include "sluice.labels" .root | fromYaml) }}
---
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingAdmissionPolicyBinding
metadata: {{- toYaml $metadata | nindent 2 }}
spec:
  policyName: {{ $name }}
  validationActions: [Deny]
  {{- if not .everywhere }}
  matchResources:
    namespaceSelector:
      matchExpressions:
        - { key: sluice.dev/guarded, operator: Exists }
        {{- with .root.Values.watchNamespaces }}
        - { key: kubernetes.io/metadata.name, operator: In, values: {{ toJson . }} }
        {{- end }}
  {{- end }}
---
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingAdmissionPolicy
metadata: {{- toYaml $metadata | nindent 2 }}
spec:
  failurePolicy: Fail
{{- end }}
