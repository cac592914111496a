{{- /* RBAC cannot limit the operator's right to patch namespaces to one label. This does. */}}
{{- if include "sluice.admission" . }}
{{- include "sluice.policy" (dict "root" . "name" "operator" "everywhere" true) }}
  matchConstraints:
    resourceRules:
      - apiGroups: [""]
        apiVersions: [v1]
        resources: [namespaces]
        operations: [UPDATE]
  matchConditions:
    - name: by-the-operator
      expression: {{ include "sluice.byOperator" . }}
  variables:
    - { name: after, expression: dyn(object.metadata) }
    - { name: before, expression: dyn(oldObject.metadata) }
  validations:
    - expression: |-
        ['annotations', 'finalizers', 'ownerReferences'].all(field,
          variables.after[?field] == variables.before[?field])
        && [variables.after, variables.before].all(one, one.?labels.orValue({}).all(label,
          label == 'sluice.dev/guarded' || variables.after.?labels[?label] == variables.before.?labels[?label]))
      reason: Forbidden
      message: The Sluice operator may change only the label sluice.dev/guarded of a namespace.
{{- end }}
