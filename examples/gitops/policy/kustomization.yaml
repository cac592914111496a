# Written by the cluster's owner. The filters are in the operator's namespace, where no tenant can change them.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources: [namespaces.yaml, releases.yaml, promotion.yaml]
