# The operator, as charts/sluice installs it by default. docs/install.md says how to apply it.
# After a change to the chart: npx vitest run test/charts/manifest --update
---
apiVersion: v1
kind: Namespace
metadata:
  name: sluice-system
---
apiVersion: v1
kind: ServiceAccount
metadata:
  name: sluice
  namespace: sluice-system
  labels:
    app.kubernetes.io/name: sluice
    app.kubernetes.io/instance: sluice
    app.kubernetes.io/component: operator
    app.kubernetes.io/version: 0.1.0
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  labels:
    app.kubernetes.io/component: operator
    app.kubernetes.io/instance: sluice
    app.kubernetes.io/name: sluice
    app.kubernetes.io/version: 0.1.0
  name: sluice
rules:
  - apiGroups:
      - sluice.dev
    resources:
      - streamdeployments
    verbs:
      - get
      - list
      - watch
      - patch
  - apiGroups:
      - sluice.dev
    resources:
      - streamdeployments/status
    verbs:
      - patch
  - apiGroups:
      - apps
    resources:
      - deployments
      - statefulsets
    verbs:
      - get
      - list
      - watch
      - create
      - patch
      - delete
  - apiGroups:
      - batch
    resources:
      - jobs
    verbs:
      - get
      - list
      - watch
      - create
      - patch
      - delete
  - apiGroups:
      - policy
    resources:
      - poddisruptionbudgets
    verbs:
      - get
      - list
      - watch
      - create
      - patch
      - delete
  - apiGroups:
      - networking.k8s.io
    resources:
      - ingresses
    verbs:
      - get
      - list
      - watch
      - create
      - patch
      - delete
  - apiGroups:
      - ""
    resources:
      - services
    verbs:
      - get
      - list
      - watch
      - create
      - patch
      - delete
  - apiGroups:
      - ""
    resources:
      - persistentvolumeclaims
    verbs:
      - get
      - list
      - watch
      - create
      - patch
      - delete
  - apiGroups:
      - ""
    resources:
      - configmaps
    verbs:
      - get
      - list
      - watch
      - create
      - patch
      - update
      - delete
  - apiGroups:
      - ""
    resources:
      - pods
    verbs:
      - list
      - watch
      - patch
      - delete
  - apiGroups:
      - ""
    resources:
      - secrets
    verbs:
      - get
      - list
      - watch
  - apiGroups:
      - ""
    resources:
      - events
    verbs:
      - list
      - watch
      - create
  - apiGroups:
      - ""
    resources:
      - namespaces
    verbs:
      - get
      - list
      - watch
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  labels:
    app.kubernetes.io/component: operator
    app.kubernetes.io/instance: sluice
    app.kubernetes.io/name: sluice
    app.kubernetes.io/version: 0.1.0
  name: sluice-guard
rules:
  - apiGroups:
      - ""
    resources:
      - namespaces
    verbs:
      - patch
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: sluice-view
  labels:
    app.kubernetes.io/name: sluice
    app.kubernetes.io/instance: sluice
    app.kubernetes.io/component: operator
    app.kubernetes.io/version: 0.1.0
    rbac.authorization.k8s.io/aggregate-to-view: "true"
rules:
  - apiGroups:
      - sluice.dev
    resources:
      - streamdeployments
    verbs:
      - get
      - list
      - watch
  - apiGroups:
      - sluice.dev
    resources:
      - streamdeployments/status
      - streamdeployments/scale
    verbs:
      - get
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: sluice-edit
  labels:
    app.kubernetes.io/name: sluice
    app.kubernetes.io/instance: sluice
    app.kubernetes.io/component: operator
    app.kubernetes.io/version: 0.1.0
    rbac.authorization.k8s.io/aggregate-to-edit: "true"
rules:
  - apiGroups:
      - sluice.dev
    resources:
      - streamdeployments
    verbs:
      - create
      - update
      - patch
      - delete
      - deletecollection
  - apiGroups:
      - sluice.dev
    resources:
      - streamdeployments/scale
    verbs:
      - update
      - patch
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRoleBinding
metadata:
  labels:
    app.kubernetes.io/component: operator
    app.kubernetes.io/instance: sluice
    app.kubernetes.io/name: sluice
    app.kubernetes.io/version: 0.1.0
  name: sluice
roleRef:
  apiGroup: rbac.authorization.k8s.io
  kind: ClusterRole
  name: sluice
subjects:
  - kind: ServiceAccount
    name: sluice
    namespace: sluice-system
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRoleBinding
metadata:
  labels:
    app.kubernetes.io/component: operator
    app.kubernetes.io/instance: sluice
    app.kubernetes.io/name: sluice
    app.kubernetes.io/version: 0.1.0
  name: sluice-guard
roleRef:
  apiGroup: rbac.authorization.k8s.io
  kind: ClusterRole
  name: sluice-guard
subjects:
  - kind: ServiceAccount
    name: sluice
    namespace: sluice-system
---
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata:
  labels:
    app.kubernetes.io/component: operator
    app.kubernetes.io/instance: sluice
    app.kubernetes.io/name: sluice
    app.kubernetes.io/version: 0.1.0
  name: sluice-election
  namespace: sluice-system
rules:
  - apiGroups:
      - coordination.k8s.io
    resources:
      - leases
    verbs:
      - create
  - apiGroups:
      - coordination.k8s.io
    resourceNames:
      - sluice-operator
    resources:
      - leases
    verbs:
      - get
      - update
---
apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
metadata:
  labels:
    app.kubernetes.io/component: operator
    app.kubernetes.io/instance: sluice
    app.kubernetes.io/name: sluice
    app.kubernetes.io/version: 0.1.0
  name: sluice-election
  namespace: sluice-system
roleRef:
  apiGroup: rbac.authorization.k8s.io
  kind: Role
  name: sluice-election
subjects:
  - kind: ServiceAccount
    name: sluice
    namespace: sluice-system
---
apiVersion: v1
kind: Service
metadata:
  name: sluice-metrics
  namespace: sluice-system
  labels:
    app.kubernetes.io/name: sluice
    app.kubernetes.io/instance: sluice
    app.kubernetes.io/component: operator
    app.kubernetes.io/version: 0.1.0
spec:
  selector:
    app.kubernetes.io/name: sluice
    app.kubernetes.io/instance: sluice
    app.kubernetes.io/component: operator
  ports:
    - name: metrics
      port: 8080
      targetPort: metrics
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: sluice
  namespace: sluice-system
  labels:
    app.kubernetes.io/name: sluice
    app.kubernetes.io/instance: sluice
    app.kubernetes.io/component: operator
    app.kubernetes.io/version: 0.1.0
spec:
  replicas: 1
  selector:
    matchLabels:
      app.kubernetes.io/name: sluice
      app.kubernetes.io/instance: sluice
      app.kubernetes.io/component: operator
  template:
    metadata:
      labels:
        app.kubernetes.io/component: operator
        app.kubernetes.io/instance: sluice
        app.kubernetes.io/name: sluice
    spec:
      serviceAccountName: sluice
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        seccompProfile:
          type: RuntimeDefault
      containers:
        - name: operator
          image: SLUICE_IMAGE
          imagePullPolicy: IfNotPresent
          args:
            - operator
            - --leader-elect
            - --leader-election-namespace=sluice-system
            - --metrics-port=8080
            - --engine-image=SLUICE_IMAGE
            - --settle-time=20s
            - --concurrency=16
            - --log-level=info
          env:
            - name: SLUICE_ENGINE_REQUESTS
              value: cpu=50m,memory=128Mi
          ports:
            - name: metrics
              containerPort: 8080
          startupProbe:
            httpGet:
              path: /healthz
              port: metrics
            periodSeconds: 1
            timeoutSeconds: 5
            failureThreshold: 120
          livenessProbe:
            httpGet:
              path: /healthz
              port: metrics
            periodSeconds: 20
            timeoutSeconds: 10
          readinessProbe:
            httpGet:
              path: /readyz
              port: metrics
            periodSeconds: 3
            timeoutSeconds: 5
          resources:
            limits:
              memory: 512Mi
            requests:
              cpu: 50m
              memory: 128Mi
          securityContext:
            allowPrivilegeEscalation: false
            capabilities:
              drop:
                - ALL
            readOnlyRootFilesystem: true
          terminationMessagePolicy: FallbackToLogsOnError
      affinity:
        podAntiAffinity:
          preferredDuringSchedulingIgnoredDuringExecution:
            - weight: 100
              podAffinityTerm:
                topologyKey: kubernetes.io/hostname
                labelSelector:
                  matchLabels:
                    app.kubernetes.io/name: sluice
                    app.kubernetes.io/instance: sluice
                    app.kubernetes.io/component: operator
---
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingAdmissionPolicy
metadata:
  labels:
    app.kubernetes.io/component: operator
    app.kubernetes.io/instance: sluice
    app.kubernetes.io/name: sluice
    app.kubernetes.io/version: 0.1.0
  name: sluice-operator
spec:
  failurePolicy: Fail
  matchConstraints:
    resourceRules:
      - apiGroups:
          - ""
        apiVersions:
          - v1
        resources:
          - namespaces
        operations:
          - UPDATE
  matchConditions:
    - name: by-the-operator
      expression: request.userInfo.username == 'system:serviceaccount:sluice-system:sluice'
  variables:
    - name: after
      expression: dyn(object.metadata)
    - name: before
      expression: dyn(oldObject.metadata)
  validations:
    - expression: >-
        ['annotations', 'finalizers', 'ownerReferences'].all(field,
          variables.after[?field] == variables.before[?field])
        && [variables.after, variables.before].all(one,
        one.?labels.orValue({}).all(label,
          label == 'sluice.dev/guarded' || variables.after.?labels[?label] == variables.before.?labels[?label]))
      reason: Forbidden
      message: The Sluice operator may change only the label sluice.dev/guarded of a
        namespace.
---
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingAdmissionPolicy
metadata:
  labels:
    app.kubernetes.io/component: operator
    app.kubernetes.io/instance: sluice
    app.kubernetes.io/name: sluice
    app.kubernetes.io/version: 0.1.0
  name: sluice-records
spec:
  failurePolicy: Fail
  matchConstraints:
    resourceRules:
      - apiGroups:
          - ""
        apiVersions:
          - v1
        resources:
          - configmaps
        operations:
          - CREATE
          - UPDATE
          - DELETE
  matchConditions:
    - name: by-a-tenant-or-the-probe
      expression: >-
        !(request.userInfo.username ==
        'system:serviceaccount:sluice-system:sluice'
          || request.userInfo.username == 'system:kube-controller-manager'
          || request.userInfo.?groups.orValue([]).exists(group,
            group in ['system:serviceaccounts:kube-system', 'system:masters', "sluice:admins"]))
          || request.?name.orValue('') == 'sluice-guard-probe'
    - name: written-by-the-operator
      expression: >-
        [dyn(object), dyn(oldObject)].exists(one, one != null && (
          one.metadata.?name.orValue('') in ['containerversions-accepted', 'sluice-history']
          || one.metadata.?labels[?'app.kubernetes.io/managed-by'].orValue('') == 'sluice'))
  validations:
    - expression: request.?name.orValue('') != 'sluice-guard-probe'
      message: The guard is in force.
    - expression: "false"
      reason: Forbidden
      message: A cluster filter selects this namespace, so only the Sluice operator
        may write this ConfigMap. Offer a release in containerversions, or ask
        an administrator.
---
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingAdmissionPolicy
metadata:
  labels:
    app.kubernetes.io/component: operator
    app.kubernetes.io/instance: sluice
    app.kubernetes.io/name: sluice
    app.kubernetes.io/version: 0.1.0
  name: sluice-resources
spec:
  failurePolicy: Fail
  matchConstraints:
    resourceRules:
      - apiGroups:
          - sluice.dev
        apiVersions:
          - "*"
        resources:
          - streamdeployments
          - streamdeployments/status
          - devsessions/status
        operations:
          - CREATE
          - UPDATE
  matchConditions:
    - name: by-a-tenant
      expression: >-
        !(request.userInfo.username ==
        'system:serviceaccount:sluice-system:sluice'
          || request.userInfo.username == 'system:kube-controller-manager'
          || request.userInfo.?groups.orValue([]).exists(group,
            group in ['system:serviceaccounts:kube-system', 'system:masters', "sluice:admins"]))
  variables:
    - name: imageVolumes
      expression: >-
        [dyn(object), dyn(oldObject)].map(one, one == null ? [] :
          one.?spec.volumes.orValue([]).filter(volume, has(volume.image)).map(volume, volume.image))
  validations:
    - expression: request.?subResource.orValue('') != 'status'
      reason: Forbidden
      message: A cluster filter selects this namespace, so only the Sluice operator
        may write this status.
    - expression: variables.imageVolumes[0].all(image, image in variables.imageVolumes[1])
      reason: Forbidden
      message: A cluster filter selects this namespace, and no filter judges an image
        volume in spec.volumes. Move it to spec.podTemplate, where the filters
        judge it.
---
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingAdmissionPolicy
metadata:
  labels:
    app.kubernetes.io/component: operator
    app.kubernetes.io/instance: sluice
    app.kubernetes.io/name: sluice
    app.kubernetes.io/version: 0.1.0
  name: sluice-workloads
spec:
  failurePolicy: Fail
  matchConstraints:
    resourceRules:
      - apiGroups:
          - ""
        apiVersions:
          - v1
        resources:
          - pods
          - pods/ephemeralcontainers
          - replicationcontrollers
        operations:
          - CREATE
          - UPDATE
      - apiGroups:
          - apps
        apiVersions:
          - v1
        resources:
          - statefulsets
          - deployments
          - daemonsets
          - replicasets
          - replicasets/scale
        operations:
          - CREATE
          - UPDATE
      - apiGroups:
          - batch
        apiVersions:
          - v1
        resources:
          - jobs
          - cronjobs
        operations:
          - CREATE
          - UPDATE
  matchConditions:
    - name: by-a-tenant
      expression: >-
        !(request.userInfo.username ==
        'system:serviceaccount:sluice-system:sluice'
          || request.userInfo.username == 'system:kube-controller-manager'
          || request.userInfo.?groups.orValue([]).exists(group,
            group in ['system:serviceaccounts:kube-system', 'system:masters', "sluice:admins"]))
    - name: a-child-of-sluice
      expression: >-
        [dyn(object), dyn(oldObject)].exists(one, one != null &&
          ['sluice.dev/deployment', 'sluice.dev/session'].exists(label,
            one.?metadata.labels[?label].hasValue()
            || one.?spec.template.metadata.labels[?label].hasValue()
            || one.?spec.jobTemplate.spec.template.metadata.labels[?label].hasValue()
            || one.?status.selector.orValue('').contains(label + '=')))
  variables:
    - name: after
      expression: dyn(object)
    - name: before
      expression: "dyn(oldObject == null ? object : oldObject)"
    - name: kind
      expression: request.kind.kind
    - name: free
      expression: "variables.kind in ['StatefulSet', 'Deployment', 'Job'] ?
        ['template', 'replicas', 'suspend'] : ['template']"
  validations:
    - expression: request.operation != 'CREATE'
      reason: Forbidden
      message: A cluster filter selects this namespace, so only the Sluice operator
        may make pods with the label sluice.dev/deployment or
        sluice.dev/session. Leave that label out.
    - expression: >-
        [variables.after, variables.before].all(one,
        one.metadata.?labels.orValue({}).all(label,
          !(label.startsWith('sluice.dev/')
            || label in ['app.kubernetes.io/managed-by', 'controller-revision-hash', 'pod-template-hash'])
          || variables.after.metadata.?labels[?label] == variables.before.metadata.?labels[?label]))
      reason: Forbidden
      message: A cluster filter selects this namespace, so only the Sluice operator
        may change the labels that tie this object to its resource.
    - expression: >-
        variables.kind != 'Pod' || ['containers', 'initContainers',
        'ephemeralContainers'].all(list,
          variables.after.spec[?list].orValue([]).map(container, container.image)
            == variables.before.spec[?list].orValue([]).map(container, container.image))
      reason: Forbidden
      message: A cluster filter selects this namespace, so this pod's images come from
        the release gate alone. Offer the release in containerversions, in
        spec.image or in spec.podTemplate.
    - expression: >-
        variables.kind == 'Pod' || (
          [variables.after.spec, variables.before.spec].all(spec, spec.all(field,
            field in variables.free || variables.after.spec[?field] == variables.before.spec[?field]))
          && variables.after.spec.?template.spec == variables.before.spec.?template.spec
          && variables.after.spec.?template.metadata.labels == variables.before.spec.?template.metadata.labels)
      reason: Forbidden
      message: A cluster filter selects this namespace, so only the Sluice operator
        may change this workload's pods. Edit the StreamDeployment or the
        DevSession instead.
---
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingAdmissionPolicyBinding
metadata:
  labels:
    app.kubernetes.io/component: operator
    app.kubernetes.io/instance: sluice
    app.kubernetes.io/name: sluice
    app.kubernetes.io/version: 0.1.0
  name: sluice-operator
spec:
  policyName: sluice-operator
  validationActions:
    - Deny
---
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingAdmissionPolicyBinding
metadata:
  labels:
    app.kubernetes.io/component: operator
    app.kubernetes.io/instance: sluice
    app.kubernetes.io/name: sluice
    app.kubernetes.io/version: 0.1.0
  name: sluice-records
spec:
  policyName: sluice-records
  validationActions:
    - Deny
  matchResources:
    namespaceSelector:
      matchExpressions:
        - key: sluice.dev/guarded
          operator: Exists
---
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingAdmissionPolicyBinding
metadata:
  labels:
    app.kubernetes.io/component: operator
    app.kubernetes.io/instance: sluice
    app.kubernetes.io/name: sluice
    app.kubernetes.io/version: 0.1.0
  name: sluice-resources
spec:
  policyName: sluice-resources
  validationActions:
    - Deny
  matchResources:
    namespaceSelector:
      matchExpressions:
        - key: sluice.dev/guarded
          operator: Exists
---
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingAdmissionPolicyBinding
metadata:
  labels:
    app.kubernetes.io/component: operator
    app.kubernetes.io/instance: sluice
    app.kubernetes.io/name: sluice
    app.kubernetes.io/version: 0.1.0
  name: sluice-workloads
spec:
  policyName: sluice-workloads
  validationActions:
    - Deny
  matchResources:
    namespaceSelector:
      matchExpressions:
        - key: sluice.dev/guarded
          operator: Exists
