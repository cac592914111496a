{{- /* Whatever has the label of a StreamDeployment or a DevSession, or would make pods that have. */}}
{{- if include "sluice.admission" . }}
{{- include "sluice.policy" (dict "root" . "name" "workloads") }}
  matchConstraints:
    resourceRules:
      - apiGroups: [""]
        apiVersions: [v1]
        resources: [pods, pods/ephemeralcontainers, replicationcontrollers]
        operations: [CREATE, UPDATE]
      - apiGroups: [apps]
        apiVersions: [v1]
        resources: [statefulsets, deployments, daemonsets, replicasets, replicasets/scale]
        operations: [CREATE, UPDATE]
      - apiGroups: [batch]
        apiVersions: [v1]
        resources: [jobs, cronjobs]
        operations: [CREATE, UPDATE]
  matchConditions:
    - name: by-a-tenant
      expression: |-
        {{- include "sluice.byTenant" . | nindent 8 }}
    - name: a-child-of-sluice
      expression: |-
        [dyn(object), dyn(oldObject)].exists(one, one != null &&
          ['sluice.dev/deployment', 'sluice.dev/session'].exists(label,
            one.?metadata.labels[?label].hasValue()
            || one.?spec.template.metadata.labels[?label].hasValue()
            || one.?spec.jobTemplate.spec.template.metadata.labels[?label].hasValue()
            || one.?status.selector.orValue('').contains(label + '=')))
  variables:
    - { name: after, expression: dyn(object) }
    - { name: before, expression: "dyn(oldObject == null ? object : oldObject)" }
    - { name: kind, expression: request.kind.kind }
    {{- /* An old ReplicaSet has an old image, so its size is for its Deployment to set. */}}
    - name: free
      expression: "variables.kind in ['StatefulSet', 'Deployment', 'Job'] ? ['template', 'replicas', 'suspend'] : ['template']"
  validations:
    - expression: request.operation != 'CREATE'
      reason: Forbidden
      message: A cluster filter selects this namespace, so only the Sluice operator may make pods with the label sluice.dev/deployment or sluice.dev/session. Leave that label out.
    - expression: |-
        [variables.after, variables.before].all(one, one.metadata.?labels.orValue({}).all(label,
          !(label.startsWith('sluice.dev/')
            || label in ['app.kubernetes.io/managed-by', 'controller-revision-hash', 'pod-template-hash'])
          || variables.after.metadata.?labels[?label] == variables.before.metadata.?labels[?label]))
      reason: Forbidden
      message: A cluster filter selects this namespace, so only the Sluice operator may change the labels that tie this object to its resource.
    - expression: |-
        variables.kind != 'Pod' || ['containers', 'initContainers', 'ephemeralContainers'].all(list,
          variables.after.spec[?list].orValue([]).map(container, container.image)
            == variables.before.spec[?list].orValue([]).map(container, container.image))
      reason: Forbidden
      message: A cluster filter selects this namespace, so this pod's images come from the release gate alone. Offer the release in containerversions, in spec.image or in spec.podTemplate.
    - expression: |-
        variables.kind == 'Pod' || (
          [variables.after.spec, variables.before.spec].all(spec, spec.all(field,
            field in variables.free || variables.after.spec[?field] == variables.before.spec[?field]))
          && variables.after.spec.?template.spec == variables.before.spec.?template.spec
          && variables.after.spec.?template.metadata.labels == variables.before.spec.?template.metadata.labels)
      reason: Forbidden
      message: A cluster filter selects this namespace, so only the Sluice operator may change this workload's pods. Edit the StreamDeployment or the DevSession instead.
{{- end }}
