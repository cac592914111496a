# One environment: an overlay in Git, synced to a namespace. repoURL is the repository of this folder.
apiVersion: argoproj.io/v1alpha1
kind: Application
metadata:
  name: production
  namespace: argocd
spec:
  project: pipelines
  source:
    repoURL: https://git.example.com/data/pipelines.git
    targetRevision: main
    path: overlays/production
  destination:
    server: https://kubernetes.default.svc
    namespace: production
  syncPolicy:
    automated: { prune: true, selfHeal: true }
    syncOptions: [CreateNamespace=true, ServerSideApply=true]
    # On a new cluster, the first sync may come before the operator's CRD.
    # With `refresh`, a commit that mends a failed sync need not wait for its retries to end.
    retry: { limit: 5, refresh: true }
