# For a Flux Kustomization that only checks health.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources: []
