{{- /* The record of accepted releases, the history, the revisions and the terms of probation. */}}
{{- if include "sluice.admission" . }}
{{- include "sluice.policy" (dict "root" . "name" "records") }}
  matchConstraints:
    resourceRules:
      - apiGroups: [""]
        apiVersions: [v1]
        resources: [configmaps]
        operations: [CREATE, UPDATE, DELETE]
  matchConditions:
    {{- /* The operator learns that the policies are in force from the refusal of its probe. */}}
    - name: by-a-tenant-or-the-probe
      expression: |-
        {{- include "sluice.byTenant" . | nindent 8 }}
          || request.?name.orValue('') == 'sluice-guard-probe'
    - name: written-by-the-operator
      expression: |-
        [dyn(object), dyn(oldObject)].exists(one, one != null && (
          one.metadata.?name.orValue('') in ['containerversions-accepted', 'sluice-history']
          || one.metadata.?labels[?'app.kubernetes.io/managed-by'].orValue('') == 'sluice'))
  validations:
    - expression: request.?name.orValue('') != 'sluice-guard-probe'
      message: The guard is in force.
    - expression: "false"
      reason: Forbidden
      message: A cluster filter selects this namespace, so only the Sluice operator may write this ConfigMap. Offer a release in containerversions, or ask an administrator.
{{- end }}
