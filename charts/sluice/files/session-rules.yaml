# What the operator may also do in each namespace that it serves, once dev sessions are on.
# It cannot change a DevSession: the portal does that with the user's own token.
- apiGroups: [sluice.dev]
  resources: [devsessions]
  verbs: [get, list, watch]
- apiGroups: [sluice.dev]
  resources: [devsessions/status]
  verbs: [patch]
# Each session's key.
- apiGroups: [""]
  resources: [secrets]
  verbs: [create]
# The portal shows a session's log to its owner.
- apiGroups: [""]
  resources: [pods/log]
  verbs: [get]
