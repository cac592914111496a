# Generated from Sluice's schemas by `npm run generate`.
images:
  - group: sluice.dev
    kind: StreamDeployment
    path: spec/image
  - group: sluice.dev
    kind: StreamDeployment
    path: spec/volumes/image/reference
  - group: sluice.dev
    kind: StreamDeployment
    path: spec/podTemplate/spec/volumes/image/reference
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
        kind: StreamDeployment
        path: spec/podTemplate/spec/containers/env/valueFrom/configMapKeyRef/name
      - group: sluice.dev
        kind: StreamDeployment
        path: spec/podTemplate/spec/containers/envFrom/configMapRef/name
      - group: sluice.dev
        kind: StreamDeployment
        path: spec/podTemplate/spec/initContainers/env/valueFrom/configMapKeyRef/name
      - group: sluice.dev
        kind: StreamDeployment
        path: spec/podTemplate/spec/initContainers/envFrom/configMapRef/name
      - group: sluice.dev
        kind: StreamDeployment
        path: spec/podTemplate/spec/volumes/configMap/name
      - group: sluice.dev
        kind: StreamDeployment
        path: spec/podTemplate/spec/volumes/projected/sources/configMap/name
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
        path: spec/publicAccess/tls/secretName
      - group: sluice.dev
        kind: StreamDeployment
        path: spec/env/valueFrom/secretKeyRef/name
      - group: sluice.dev
        kind: StreamDeployment
        path: spec/envFrom/secretRef/name
      - group: sluice.dev
        kind: StreamDeployment
        path: spec/volumes/azureFile/secretName
      - group: sluice.dev
        kind: StreamDeployment
        path: spec/volumes/cephfs/secretRef/name
      - group: sluice.dev
        kind: StreamDeployment
        path: spec/volumes/cinder/secretRef/name
      - group: sluice.dev
        kind: StreamDeployment
        path: spec/volumes/csi/nodePublishSecretRef/name
      - group: sluice.dev
        kind: StreamDeployment
        path: spec/volumes/flexVolume/secretRef/name
      - group: sluice.dev
        kind: StreamDeployment
        path: spec/volumes/iscsi/secretRef/name
      - group: sluice.dev
        kind: StreamDeployment
        path: spec/volumes/projected/sources/secret/name
      - group: sluice.dev
        kind: StreamDeployment
        path: spec/volumes/rbd/secretRef/name
      - group: sluice.dev
        kind: StreamDeployment
        path: spec/volumes/scaleIO/secretRef/name
      - group: sluice.dev
        kind: StreamDeployment
        path: spec/volumes/secret/secretName
      - group: sluice.dev
        kind: StreamDeployment
        path: spec/volumes/storageos/secretRef/name
      - group: sluice.dev
        kind: StreamDeployment
        path: spec/imagePullSecrets/name
      - group: sluice.dev
        kind: StreamDeployment
        path: spec/podTemplate/spec/containers/env/valueFrom/secretKeyRef/name
      - group: sluice.dev
        kind: StreamDeployment
        path: spec/podTemplate/spec/containers/envFrom/secretRef/name
      - group: sluice.dev
        kind: StreamDeployment
        path: spec/podTemplate/spec/imagePullSecrets/name
      - group: sluice.dev
        kind: StreamDeployment
        path: spec/podTemplate/spec/initContainers/env/valueFrom/secretKeyRef/name
      - group: sluice.dev
        kind: StreamDeployment
        path: spec/podTemplate/spec/initContainers/envFrom/secretRef/name
      - group: sluice.dev
        kind: StreamDeployment
        path: spec/podTemplate/spec/volumes/azureFile/secretName
      - group: sluice.dev
        kind: StreamDeployment
        path: spec/podTemplate/spec/volumes/cephfs/secretRef/name
      - group: sluice.dev
        kind: StreamDeployment
        path: spec/podTemplate/spec/volumes/cinder/secretRef/name
      - group: sluice.dev
        kind: StreamDeployment
        path: spec/podTemplate/spec/volumes/csi/nodePublishSecretRef/name
      - group: sluice.dev
        kind: StreamDeployment
        path: spec/podTemplate/spec/volumes/flexVolume/secretRef/name
      - group: sluice.dev
        kind: StreamDeployment
        path: spec/podTemplate/spec/volumes/iscsi/secretRef/name
      - group: sluice.dev
        kind: StreamDeployment
        path: spec/podTemplate/spec/volumes/projected/sources/secret/name
      - group: sluice.dev
        kind: StreamDeployment
        path: spec/podTemplate/spec/volumes/rbd/secretRef/name
      - group: sluice.dev
        kind: StreamDeployment
        path: spec/podTemplate/spec/volumes/scaleIO/secretRef/name
      - group: sluice.dev
        kind: StreamDeployment
        path: spec/podTemplate/spec/volumes/secret/secretName
      - group: sluice.dev
        kind: StreamDeployment
        path: spec/podTemplate/spec/volumes/storageos/secretRef/name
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
      - group: sluice.dev
        kind: StreamDeployment
        path: spec/podTemplate/spec/serviceAccountName
  - kind: PersistentVolumeClaim
    fieldSpecs:
      - group: sluice.dev
        kind: StreamDeployment
        path: spec/volumes/persistentVolumeClaim/claimName
      - group: sluice.dev
        kind: StreamDeployment
        path: spec/podTemplate/spec/volumes/persistentVolumeClaim/claimName
  - kind: PriorityClass
    fieldSpecs:
      - group: sluice.dev
        kind: StreamDeployment
        path: spec/podTemplate/spec/priorityClassName
  - kind: StorageClass
    fieldSpecs:
      - group: sluice.dev
        kind: StreamDeployment
        path: spec/state/storageClassName
      - group: sluice.dev
        kind: StreamDeployment
        path: spec/volumes/ephemeral/volumeClaimTemplate/spec/storageClassName
      - group: sluice.dev
        kind: StreamDeployment
        path: spec/podTemplate/spec/volumes/ephemeral/volumeClaimTemplate/spec/storageClassName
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
