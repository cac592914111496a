# The project of the environments. It warns of objects that no Application owns, but not of Sluice's.
apiVersion: argoproj.io/v1alpha1
kind: AppProject
metadata:
  name: pipelines
  namespace: argocd
spec:
  sourceRepos: [https://git.example.com/data/pipelines.git]
  destinations:
    - { server: https://kubernetes.default.svc, namespace: production }
  clusterResourceWhitelist:
    - { group: "", kind: Namespace }
  orphanedResources:
    warn: true
    # These have no owner, so that they outlive what Git has.
    ignore:
      - { kind: ConfigMap, name: containerversions-accepted }
      - { kind: ConfigMap, name: sluice-history }
      - { kind: PersistentVolumeClaim, name: state-* }
