# Generated from crds/dev-session by `npm run generate`.
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: devsessions.sluice.dev
spec:
  group: sluice.dev
  scope: Namespaced
  names:
    kind: DevSession
    listKind: DevSessionList
    plural: devsessions
    singular: devsession
    shortNames:
      - dev
  versions:
    - name: v1alpha1
      served: true
      storage: true
      additionalPrinterColumns:
        - name: Owner
          type: string
          jsonPath: .spec.owner
        - name: Branch
          type: string
          jsonPath: .spec.repository.branch
        - name: Phase
          type: string
          jsonPath: .status.phase
        - name: Reason
          type: string
          jsonPath: .status.conditions[?(@.type=="Ready")].reason
        - name: Pushed
          type: string
          jsonPath: .status.conditions[?(@.type=="Pushed")].status
        - name: Up-to-date
          type: string
          jsonPath: .status.conditions[?(@.type=="UpToDate")].status
        - name: Age
          type: date
          jsonPath: .metadata.creationTimestamp
        - name: Image
          type: string
          jsonPath: .status.image
          priority: 1
        - name: Message
          type: string
          jsonPath: .status.conditions[?(@.type=="Ready")].message
          priority: 1
      subresources:
        status: {}
      schema:
        openAPIV3Schema:
          type: object
          properties:
            apiVersion:
              type: string
              description: sluice.dev/v1alpha1
            kind:
              type: string
              description: DevSession
            metadata:
              type: object
            spec:
              type: object
              properties:
                owner:
                  type: string
                  minLength: 1
                  maxLength: 512
                  description: The Kubernetes name of the only user who may open the editor. It cannot change.
                  x-kubernetes-validations:
                    - rule: self == oldSelf
                      message: "cannot change: create another session"
                repository:
                  type: object
                  properties:
                    url:
                      type: string
                      maxLength: 2048
                      description: Its address, for HTTPS or SSH.
                      x-kubernetes-validations:
                        - rule: self.matches(r'^((https?|ssh|git):\/\/[^\s/]+\/|\w[\w.-]*@\w[\w.-]*:)\S+$') && !self.matches(r'^(https?:\/\/|\w+:\/\/[^/:]*:)[^/]*@')
                          message: must be an address such as https://example.com/app.git or git@example.com:app.git, with no credentials in it
                    branch:
                      type: string
                      maxLength: 255
                      description: It is made from the default branch if there is none.
                      x-kubernetes-validations:
                        - rule: self.matches(r'^[^\x00-\x20\x7f~^:?*[\\]+$') && !self.matches(r'^[-/.]|\.\.|\/[/.]|@\{|\.lock(\/|$)|[/.]$|^(HEAD|@)$')
                          message: must be a name that Git takes for a branch, such as try-rooms
                    path:
                      type: string
                      maxLength: 1024
                      description: The folder that is opened and committed.
                      default: "."
                      x-kubernetes-validations:
                        - rule: self.matches(r'^[^/\n][^\n]*$') && !self.matches(r'(^|\/)(\.\.|\.git)(\/|$)')
                          message: must be a folder within the repository, such as rooms or apps/rooms
                    secretName:
                      type: string
                      pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                      maxLength: 253
                      description: A Secret with username and password, or with ssh-privatekey and known_hosts. It may also have ca.crt.
                  required:
                    - url
                    - branch
                  description: The Git repository to work on.
                deployment:
                  type: string
                  pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                  maxLength: 253
                  description: A StreamDeployment whose env, envFrom, and mounts of Secrets and ConfigMaps the session gets.
                autoCommit:
                  type: object
                  properties:
                    enabled:
                      type: boolean
                      description: Whether edits are committed and pushed.
                      default: true
                    delay:
                      type: string
                      pattern: ^([0-9]{1,9}(ms|d|h|m|s)){1,5}$
                      maxLength: 55
                      description: How long after the last edit, from 1s to 1h.
                      default: 5s
                      x-kubernetes-validations:
                        - rule: self.matches(r'^([0-9]{1,9}(ms|d|h|m|s)){1,5}$')
                          message: "is not a duration: write a whole number and a unit, such as 10ms, 90s, 1h30m or 7d"
                  description: How edits get back to Git.
                  default: {}
                storage:
                  type: object
                  properties:
                    size:
                      type: string
                      pattern: ^([1-9][0-9]*(\.[0-9]+)?|0\.0*[1-9][0-9]*)[MGTP]i?$
                      maxLength: 20
                      description: Its size. It can grow, but not shrink.
                      default: 1Gi
                      x-kubernetes-validations:
                        - rule: self.matches(r'^([1-9][0-9]*(\.[0-9]+)?|0\.0*[1-9][0-9]*)[MGTP]i?$')
                          message: "is not a size: write a number and a unit, such as 500Mi or 10Gi"
                    storageClassName:
                      type: string
                      description: The class of new volumes. The default is the cluster's default class.
                  description: The volume of the home folder, which holds the clone.
                  default: {}
                desiredStatus:
                  type: string
                  enum:
                    - Running
                    - Stopped
                  description: Stopped removes the pod and keeps the files. Deleting the resource deletes them.
                  default: Running
                idleTimeout:
                  type: string
                  pattern: ^([0-9]{1,9}(ms|d|h|m|s)){1,5}$
                  maxLength: 55
                  description: Stops the session after this long without a key, click or edit, from 1m to 30d.
                  x-kubernetes-validations:
                    - rule: self.matches(r'^([0-9]{1,9}(ms|d|h|m|s)){1,5}$')
                      message: "is not a duration: write a whole number and a unit, such as 10ms, 90s, 1h30m or 7d"
                image:
                  type: string
                  pattern: ^[!-~]+$
                  maxLength: 1024
                  description: An image built on the session image, to run once the release filters accept it. The default is the operator's.
                imagePullSecrets:
                  type: array
                  items:
                    type: object
                    properties:
                      name:
                        type: string
                        pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                        maxLength: 253
                        description: The Secret's name.
                    required:
                      - name
                  description: Secrets with the credentials of image registries.
                env:
                  type: array
                  items:
                    type: object
                    properties:
                      name:
                        type: string
                        pattern: ^[ -<>-~]+$
                        description: The variable's name.
                      value:
                        type: string
                        description: Its value.
                      valueFrom:
                        type: object
                        properties:
                          secretKeyRef:
                            type: object
                            properties:
                              name:
                                type: string
                                pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                                maxLength: 253
                                description: Its name, in this namespace.
                              optional:
                                type: boolean
                                description: Whether pods may start without it.
                              key:
                                type: string
                                minLength: 1
                                description: The key that holds the value.
                            required:
                              - name
                              - key
                            description: A key of a Secret. A new value rolls the pods.
                          configMapKeyRef:
                            type: object
                            properties:
                              name:
                                type: string
                                pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                                maxLength: 253
                                description: Its name, in this namespace.
                              optional:
                                type: boolean
                                description: Whether pods may start without it.
                              key:
                                type: string
                                minLength: 1
                                description: The key that holds the value.
                            required:
                              - name
                              - key
                            description: A key of a ConfigMap. A new value rolls the pods.
                          fieldRef:
                            type: object
                            properties:
                              fieldPath:
                                type: string
                                description: Its path, such as metadata.namespace.
                              apiVersion:
                                type: string
                                description: The version that the path is written for.
                            required:
                              - fieldPath
                            description: A field of the pod.
                          resourceFieldRef:
                            type: object
                            properties:
                              resource:
                                type: string
                                description: Which one, such as limits.memory.
                              divisor:
                                x-kubernetes-preserve-unknown-fields: true
                                description: The unit of the value.
                              containerName:
                                type: string
                                description: The container. The default is main.
                            required:
                              - resource
                            description: A request or a limit of the container.
                        description: Where its value comes from.
                        x-kubernetes-validations:
                          - rule: "[has(self.secretKeyRef), has(self.configMapKeyRef), has(self.fieldRef), has(self.resourceFieldRef)].exists_one(given, given)"
                            message: "needs exactly one of: secretKeyRef, configMapKeyRef, fieldRef, resourceFieldRef"
                    required:
                      - name
                    x-kubernetes-validations:
                      - rule: "!has(self.valueFrom) || !has(self.value) || self.value == ''"
                        fieldPath: .valueFrom
                        message: "cannot be given beside value: remove one of them"
                  maxItems: 1000
                  description: Environment variables. They override the deployment's.
                envFrom:
                  type: array
                  items:
                    type: object
                    properties:
                      secretRef:
                        type: object
                        properties:
                          name:
                            type: string
                            pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                            maxLength: 253
                            description: Its name, in this namespace.
                          optional:
                            type: boolean
                            description: Whether pods may start without it.
                        required:
                          - name
                        description: A Secret. A change of it rolls the pods.
                      configMapRef:
                        type: object
                        properties:
                          name:
                            type: string
                            pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                            maxLength: 253
                            description: Its name, in this namespace.
                          optional:
                            type: boolean
                            description: Whether pods may start without it.
                        required:
                          - name
                        description: A ConfigMap. A change of it rolls the pods.
                      prefix:
                        type: string
                        description: Text to put before each variable's name.
                    x-kubernetes-validations:
                      - rule: "[has(self.secretRef), has(self.configMapRef)].exists_one(given, given)"
                        message: "needs exactly one of: secretRef, configMapRef"
                  maxItems: 100
                  description: Secrets and ConfigMaps whose keys all become environment variables.
                resources:
                  type: object
                  properties:
                    requests:
                      type: object
                      x-kubernetes-preserve-unknown-fields: true
                      description: "What a pod is sure to get, such as cpu: 250m."
                    limits:
                      type: object
                      x-kubernetes-preserve-unknown-fields: true
                      description: "The most that a pod may use, such as memory: 512Mi."
                  description: The limits are 2 cores and 2Gi by default, and at least 50m and 100M.
              required:
                - owner
                - repository
              description: Whose editor it is, and what it works on.
            status:
              type: object
              properties:
                observedGeneration:
                  type: integer
                  description: The generation of the spec that this status is about.
                  default: -1
                phase:
                  type: string
                  enum:
                    - Starting
                    - Initializing
                    - Running
                    - Stopping
                    - Stopped
                    - Failed
                  description: The Ready condition has its cause.
                image:
                  type: string
                  description: The image that is running.
                url:
                  type: string
                  description: Where the portal loads the editor from.
                idle:
                  type: object
                  properties:
                    generation:
                      type: integer
                      description: The generation of the spec at that time.
                    restartedAt:
                      type: string
                      description: The annotation sluice.dev/restarted-at at that time.
                  required:
                    - generation
                    - restartedAt
                  description: Set when idleTimeout stops the session. It starts again once one of these changes.
                conditions:
                  type: array
                  items:
                    type: object
                    properties:
                      type:
                        type: string
                        description: Ready, Stalled, ReleaseAccepted, UpToDate, SetUp, Pushed, StorageReady or PublicAccessReady.
                      status:
                        type: string
                        enum:
                          - "True"
                          - "False"
                          - Unknown
                        description: Whether it holds.
                      reason:
                        type: string
                        description: Why, as one word for programs.
                      message:
                        type: string
                        description: Why, for people.
                      observedGeneration:
                        type: integer
                        description: The generation that it was judged for.
                      lastTransitionTime:
                        type: string
                        format: date-time
                        description: When status last changed.
                    required:
                      - type
                      - status
                      - reason
                      - message
                      - lastTransitionTime
                  description: Each is present only while it has something to say.
              description: What the operator last saw. Only the operator writes it.
              default:
                observedGeneration: -1
          required:
            - spec
          description: A private editor on a Git repository, with the settings of a deployment.
