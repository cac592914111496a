# What the operator may do in each namespace that it serves.
# `patch` writes the rejectedServices annotation. The operator never edits a spec.
- apiGroups: [sluice.dev]
  resources: [streamdeployments]
  verbs: [get, list, watch, patch]
- apiGroups: [sluice.dev]
  resources: [streamdeployments/status]
  verbs: [patch]
# A server-side apply needs `patch`, and `create` too if the object is new.
- apiGroups: [apps]
  resources: [deployments, statefulsets]
  verbs: &manage [get, list, watch, create, patch, delete]
- apiGroups: [batch]
  resources: [jobs]
  verbs: *manage
- apiGroups: [policy]
  resources: [poddisruptionbudgets]
  verbs: *manage
- apiGroups: [networking.k8s.io]
  resources: [ingresses]
  verbs: *manage
- apiGroups: [""]
  resources: [services]
  verbs: *manage
# The operator deletes no claim itself. But a change of state.retention changes the claim's owner,
# which clusters such as OpenShift allow only to those who may delete it.
- apiGroups: [""]
  resources: [persistentvolumeclaims]
  verbs: *manage
- apiGroups: [""]
  resources: [configmaps]
  verbs: [get, list, watch, create, patch, update, delete]
# A StatefulSet does not replace a pod that never became ready. `patch` sets an annotation when
# probation ends, so that the kubelet tells the engine at once, and keeps inherited labels current.
- apiGroups: [""]
  resources: [pods]
  verbs: [list, watch, patch, delete]
# To roll the pods when a Secret that they use changes.
- apiGroups: [""]
  resources: [secrets]
  verbs: [get, list, watch]
# Only an Event says why Kubernetes refused to create a pod.
- apiGroups: [""]
  resources: [events]
  verbs: [list, watch, create]
# Cluster filters select namespaces by their labels. A Role gives only `get`, on its own namespace.
- apiGroups: [""]
  resources: [namespaces]
  verbs: [get, list, watch]
