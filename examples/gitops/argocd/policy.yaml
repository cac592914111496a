# The namespaces of the environments, and the cluster filters, which go in the operator's.
apiVersion: argoproj.io/v1alpha1
kind: Application
metadata:
  name: policy
  namespace: argocd
spec:
  project: default
  source:
    repoURL: https://git.example.com/data/pipelines.git
    targetRevision: main
    path: policy
  destination:
    server: https://kubernetes.default.svc
    namespace: sluice-system
  syncPolicy:
    automated: { prune: true, selfHeal: true }
    syncOptions: [CreateNamespace=true, ServerSideApply=true]
