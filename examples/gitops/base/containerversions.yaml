# Written by whoever makes releases, usually their CI. One commit offers a release to every
# environment, and the filters in ../policy decide when each takes it.
apiVersion: v1
kind: ConfigMap
metadata:
  name: containerversions
  annotations:
    # Before the deployments, so that Argo CD has the gate judge a release first.
    argocd.argoproj.io/sync-wave: "-1"
data:
  rooms: registry.example.com/sluice:0.1.0
