# Written by the cluster's owner. In the operator's namespace, these are cluster filters.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: sluice-system
resources: [releases.yaml, promotion.yaml]
