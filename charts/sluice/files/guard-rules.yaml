# The operator labels each namespace that a cluster filter selects, which binds the admission
# policies to it. One of those policies keeps it from changing anything else of a namespace.
- apiGroups: [""]
  resources: [namespaces]
  verbs: [patch]
