# What all replicas of the portal share: its key, and who has signed out.
# RBAC cannot limit `create` to one name.
- apiGroups: [""]
  resources: [secrets]
  resourceNames: [sluice-portal-key]
  verbs: [get, patch]
- apiGroups: [""]
  resources: [secrets]
  verbs: [create]
