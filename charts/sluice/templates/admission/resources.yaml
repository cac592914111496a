{{- /* A status names the revision to run, and no filter sees the image of a volume in spec.volumes. */}}
{{- if include "sluice.admission" . }}
{{- include "sluice.policy" (dict "root" . "name" "resources") }}
  matchConstraints:
    resourceRules:
      - apiGroups: [sluice.dev]
        apiVersions: ["*"]
        resources: [streamdeployments, streamdeployments/status, devsessions/status]
        operations: [CREATE, UPDATE]
  matchConditions:
    - name: by-a-tenant
      expression: |-
        {{- include "sluice.byTenant" . | nindent 8 }}
  variables:
    - name: imageVolumes
      expression: |-
        [dyn(object), dyn(oldObject)].map(one, one == null ? [] :
          one.?spec.volumes.orValue([]).filter(volume, has(volume.image)).map(volume, volume.image))
  validations:
    - expression: request.?subResource.orValue('') != 'status'
      reason: Forbidden
      message: A cluster filter selects this namespace, so only the Sluice operator may write this status.
    - expression: variables.imageVolumes[0].all(image, image in variables.imageVolumes[1])
      reason: Forbidden
      message: A cluster filter selects this namespace, and no filter judges an image volume in spec.volumes. Move it to spec.podTemplate, where the filters judge it.
{{- end }}
