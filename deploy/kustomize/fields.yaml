# Generated from Sluice's schemas by `npm run generate`.
images:
  - group: sluice.dev
    kind: StreamDeployment
    path: spec/image
  - group: sluice.dev
    kind: DevSession
    path: spec/image
replicas:
  - group: sluice.dev
    kind: StreamDeployment
    path: spec/replicas
    create: true
nameReference:
  - kind: ConfigMap
    fieldSpecs:
      - group: sluice.dev
        kind: StreamDeployment
        path: spec/env/valueFrom/configMapKeyRef/name
      - group: sluice.dev
        kind: StreamDeployment
        path: spec/envFrom/configMapRef/name
      - group: sluice.dev
        kind: StreamDeployment
        path: spec/volumes/configMap/name
      - group: sluice.dev
        kind: StreamDeployment
        path: spec/volumes/projected/sources/configMap/name
      - group: sluice.dev
        kind: DevSession
        path: spec/env/valueFrom/configMapKeyRef/name
      - group: sluice.dev
        kind: DevSession
        path: spec/envFrom/configMapRef/name
  - kind: Secret
    fieldSpecs:
      - group: sluice.dev
        kind: StreamDeployment
        path: spec/env/valueFrom/secretKeyRef/name
      - group: sluice.dev
        kind: StreamDeployment
        path: spec/envFrom/secretRef/name
      - group: sluice.dev
        kind: StreamDeployment
        path: spec/volumes/secret/secretName
      - group: sluice.dev
        kind: StreamDeployment
        path: spec/volumes/projected/sources/secret/name
      - group: sluice.dev
        kind: StreamDeployment
        path: spec/imagePullSecrets/name
      - group: sluice.dev
        kind: DevSession
        path: spec/repository/secretName
      - group: sluice.dev
        kind: DevSession
        path: spec/imagePullSecrets/name
      - group: sluice.dev
        kind: DevSession
        path: spec/env/valueFrom/secretKeyRef/name
      - group: sluice.dev
        kind: DevSession
        path: spec/envFrom/secretRef/name
  - kind: ServiceAccount
    fieldSpecs:
      - group: sluice.dev
        kind: StreamDeployment
        path: spec/serviceAccountName
  - kind: PersistentVolumeClaim
    fieldSpecs: []
  - kind: StorageClass
    fieldSpecs:
      - group: sluice.dev
        kind: StreamDeployment
        path: spec/state/storageClassName
      - group: sluice.dev
        kind: DevSession
        path: spec/storage/storageClassName
  - kind: StreamDeployment
    fieldSpecs:
      - group: sluice.dev
        kind: StreamDeployment
        path: spec/rollout/after
      - group: sluice.dev
        kind: DevSession
        path: spec/deployment
