# Written by whoever makes releases, usually their CI.
apiVersion: v1
kind: ConfigMap
metadata:
  name: containerversions
data:
  rooms: registry.example.com/sluice:0.1.0
