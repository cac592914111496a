# Generated from crds/stream-deployment by `npm run generate`.
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: streamdeployments.sluice.dev
spec:
  group: sluice.dev
  scope: Namespaced
  names:
    kind: StreamDeployment
    listKind: StreamDeploymentList
    plural: streamdeployments
    singular: streamdeployment
    shortNames:
      - sd
  versions:
    - name: v1alpha1
      served: true
      storage: true
      additionalPrinterColumns:
        - name: Type
          type: string
          jsonPath: .spec.deploymentType
        - name: Phase
          type: string
          jsonPath: .status.phase
        - name: Desired
          type: integer
          jsonPath: .spec.replicas
        - name: Ready
          type: integer
          jsonPath: .status.readyReplicas
        - name: Reason
          type: string
          jsonPath: .status.conditions[?(@.type=="Ready")].reason
        - name: Flowing
          type: string
          jsonPath: .status.conditions[?(@.type=="Flowing")].reason
        - name: Release
          type: string
          jsonPath: .status.conditions[?(@.type=="ReleaseAccepted")].reason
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
        scale:
          specReplicasPath: .spec.replicas
          statusReplicasPath: .status.replicas
          labelSelectorPath: .status.selector
      schema:
        openAPIV3Schema:
          type: object
          properties:
            apiVersion:
              type: string
              description: sluice.dev/v1alpha1
            kind:
              type: string
              description: StreamDeployment
            metadata:
              type: object
            spec:
              type: object
              properties:
                deploymentType:
                  type: string
                  enum:
                    - Service
                    - Job
                  description: A Service runs until it is stopped. A Job runs to the end of its input.
                  default: Service
                schedule:
                  type: object
                  properties:
                    cron:
                      type: string
                      maxLength: 256
                      description: "When a run starts: minute, hour, day, month and weekday, or a name such as @daily."
                    timeZone:
                      type: string
                      maxLength: 64
                      description: The zone whose clock cron goes by.
                      default: UTC
                    deadline:
                      type: string
                      pattern: ^([0-9]{1,9}(ms|d|h|m|s)){1,5}$
                      maxLength: 55
                      description: How long a run may take before it is stopped, and fails. By default, any time.
                      x-kubernetes-validations:
                        - rule: self.matches(r'^([0-9]{1,9}(ms|d|h|m|s)){1,5}$')
                          message: "is not a duration: write a whole number and a unit, such as 10ms, 90s, 1h30m or 7d"
                  required:
                    - cron
                  description: Runs a Job again and again. Each run carries on from the state of the last.
                desiredStatus:
                  type: string
                  enum:
                    - Running
                    - Stopped
                  description: Stopped removes the pods and keeps the state.
                  default: Running
                replicas:
                  type: integer
                  minimum: 0
                  maximum: 1000
                  description: The number of pods. kubectl scale and autoscalers set it.
                  default: 1
                service:
                  type: string
                  pattern: ^[-._a-zA-Z0-9]+$
                  maxLength: 253
                  description: The entry of the release chart whose accepted release is run.
                image:
                  type: string
                  pattern: ^[!-~]+$
                  maxLength: 1024
                  description: The image to run, once the release filters accept it. With neither this nor service, a pipeline runs on the operator's engine image.
                pipeline:
                  type: object
                  properties:
                    sources:
                      type: array
                      items:
                        type: object
                        properties:
                          file:
                            type: object
                            properties:
                              path:
                                type: string
                                minLength: 1
                                description: "A file, or a folder whose whole tree is read: local, s3:// or az://."
                              s3:
                                type: object
                                properties:
                                  region:
                                    type: string
                                    minLength: 1
                                    description: Such as eu-west-1. The default is AWS_REGION.
                                  endpoint:
                                    type: string
                                    description: The URL of a compatible service, or of a private endpoint.
                                  accessKeyId:
                                    type: string
                                    minLength: 1
                                    description: Replaces the SDK's usual search for credentials. Write ${NAME} to read it from the environment.
                                  secretAccessKey:
                                    type: string
                                    minLength: 1
                                    description: The access key's secret. Write ${NAME} to read it from the environment.
                                  sessionToken:
                                    type: string
                                    minLength: 1
                                    description: The token of a temporary access key. Write ${NAME} to read it from the environment.
                                  pathStyle:
                                    type: boolean
                                    description: Names the bucket in the path, not the host. The default is true with an endpoint.
                                description: For a path such as s3://bucket/folder.
                              azure:
                                type: object
                                properties:
                                  account:
                                    type: string
                                    description: The storage account, for the credentials that the SDK usually finds.
                                  endpoint:
                                    type: string
                                    description: The account's Blob URL, for the same credentials.
                                  connectionString:
                                    type: string
                                    minLength: 1
                                    description: Names the account, with its key or a SAS. Write ${NAME} to read it from the environment.
                                description: For a path such as az://container/folder.
                              format:
                                type: string
                                enum:
                                  - csv
                                  - jsonl
                                  - json
                                  - parquet
                                  - lines
                                description: The default follows each file's extension. gzip is detected.
                              pattern:
                                type: string
                                minLength: 1
                                description: A glob for the files to read in a folder, such as *.log or 2024/**/*.csv.
                              order:
                                type: string
                                enum:
                                  - name
                                  - arrival
                                description: Read files by name (the default), or by the time they were last written.
                              key:
                                type: string
                                minLength: 1
                                description: The field that holds the record's key. Dots reach into objects.
                              timestamp:
                                type: string
                                minLength: 1
                                description: The field that holds the event time. Without it, records get the batch's clock.
                              timestampUnit:
                                type: string
                                enum:
                                  - s
                                  - ms
                                  - us
                                  - ns
                                description: What a numeric timestamp counts since 1970. The default is ms.
                              timestampFormat:
                                type: string
                                description: strftime codes for times that are not written year first, such as %d/%m/%Y %H:%M.
                              timeZone:
                                type: string
                                description: The zone of times that name none, such as Europe/Berlin. The default is UTC.
                              maxAhead:
                                type: string
                                pattern: ^([0-9]{1,9}(ms|d|h|m|s)){1,5}$
                                description: A record dated this far past the clock and the input so far moves no watermark. The default is 365d.
                              replaySpeed:
                                type: number
                                minimum: 0
                                description: "Paces records by their timestamps: 1 is real time, 60 a minute each second."
                              partitionFolders:
                                type: boolean
                                description: Makes folders such as site=north into fields, and one such as 3 into a header.
                              pollInterval:
                                type: string
                                pattern: ^([0-9]{1,9}(ms|d|h|m|s)){1,5}$
                                description: How often an idle Service looks for new data. The default is 1s, or 10s in a bucket.
                              envelope:
                                type: boolean
                                description: Whether _key, _value and _timestamp are unwrapped. The default is true.
                              encoding:
                                type: string
                                description: The encoding of text, such as windows-1252. UTF-8 and UTF-16 are detected.
                              separator:
                                type: string
                                description: "CSV: the character between cells. Comma, semicolon, tab and bar are detected."
                              decimal:
                                type: string
                                enum:
                                  - point
                                  - comma
                                description: "CSV: whether numbers are written 1,234.5 or 1.234,5. The default is to detect."
                              headerLine:
                                type: integer
                                minimum: 1
                                maximum: 1000
                                description: "CSV: the line that names the columns. The default is to look for it."
                              types:
                                type: object
                                additionalProperties:
                                  type: string
                                  enum:
                                    - text
                                    - number
                                    - integer
                                    - boolean
                                description: "CSV: types by column name. Others are inferred from the first 1000 rows."
                            required:
                              - path
                            description: Reads a file or a folder tree. A Service follows new and growing files.
                          kafka:
                            type: object
                            properties:
                              brokers:
                                type: array
                                items:
                                  type: string
                                minItems: 1
                                maxItems: 32
                                description: Some of the cluster's brokers, each as host:port.
                              topic:
                                type: string
                                description: The topic's name.
                              clientId:
                                type: string
                                description: What the brokers' quotas and logs call it. The default is sluice-NAMESPACE.NAME.
                              tls:
                                type: object
                                properties:
                                  ca:
                                    type: string
                                    minLength: 1
                                    description: "The authorities to trust, in place of the public ones: PEM text, or the path of a file that holds it."
                                  cert:
                                    type: string
                                    minLength: 1
                                    description: "The client's certificate: PEM text, or the path of a file that holds it."
                                  key:
                                    type: string
                                    minLength: 1
                                    description: "That certificate's private key: PEM text, or the path of a file that holds it."
                                description: Connects with TLS. Write {} to trust the public authorities.
                              sasl:
                                type: object
                                properties:
                                  mechanism:
                                    type: string
                                    enum:
                                      - PLAIN
                                      - SCRAM-SHA-256
                                      - SCRAM-SHA-512
                                      - OAUTHBEARER
                                      - AWS_MSK_IAM
                                    description: PLAIN and SCRAM take username and password. OAUTHBEARER takes tokenUrl or tokenFile. AWS_MSK_IAM uses the pod's role.
                                  username:
                                    type: string
                                    minLength: 1
                                    description: The user's name.
                                  password:
                                    type: string
                                    minLength: 1
                                    description: Write ${NAME} to read it from the environment.
                                  tokenUrl:
                                    type: string
                                    description: The OAuth endpoint that gives tokens for client credentials.
                                  clientId:
                                    type: string
                                    minLength: 1
                                    description: The client's id at tokenUrl.
                                  clientSecret:
                                    type: string
                                    minLength: 1
                                    description: The client's secret. Write ${NAME} to read it from the environment.
                                  assertionFile:
                                    type: string
                                    minLength: 1
                                    description: A file with a JWT that stands in for clientSecret.
                                  scope:
                                    type: string
                                    minLength: 1
                                    description: The scopes to ask for, with spaces between them.
                                  audience:
                                    type: string
                                    minLength: 1
                                    description: The audience to ask for.
                                  tokenFile:
                                    type: string
                                    minLength: 1
                                    description: A file with a token, which something else renews.
                                  extensions:
                                    type: object
                                    additionalProperties:
                                      type: string
                                    description: SASL extensions to send with the token, such as logicalCluster.
                                  region:
                                    type: string
                                    minLength: 1
                                    description: MSK's region. The default is in the brokers' names, or else AWS_REGION.
                                  roleArn:
                                    type: string
                                    minLength: 1
                                    description: A role to assume first, as for a cluster in another account.
                                  accessKeyId:
                                    type: string
                                    minLength: 1
                                    description: Replaces the SDK's usual search for credentials. Write ${NAME} to read it from the environment.
                                  secretAccessKey:
                                    type: string
                                    minLength: 1
                                    description: The access key's secret. Write ${NAME} to read it from the environment.
                                  sessionToken:
                                    type: string
                                    minLength: 1
                                    description: The token of a temporary access key. Write ${NAME} to read it from the environment.
                                required:
                                  - mechanism
                                description: Logs in to the brokers.
                              format:
                                type: string
                                enum:
                                  - json
                                  - text
                                  - bytes
                                  - avro
                                  - protobuf
                                  - jsonSchema
                                description: How values are encoded. The default is json.
                              keyFormat:
                                type: string
                                enum:
                                  - text
                                  - bytes
                                  - avro
                                  - protobuf
                                  - jsonSchema
                                description: How keys are encoded. The default is text. In a pipeline, bytes are base64.
                              schemaRegistry:
                                type: object
                                properties:
                                  url:
                                    type: string
                                    description: Such as https://registry:8081.
                                  username:
                                    type: string
                                    description: For basic authentication.
                                  password:
                                    type: string
                                    description: Write ${NAME} to read it from the environment.
                                required:
                                  - url
                                description: The registry that holds the schemas, for avro, protobuf and jsonSchema.
                              logicalTypes:
                                type: boolean
                                description: Converts Avro's decimals, dates and times, which otherwise stay raw.
                              group:
                                type: string
                                description: The consumer group in which replicas share the topic. Kafka then holds the state.
                              startAt:
                                type: string
                                description: "Where the first run begins: earliest (the default), latest, or a time."
                              sessionTimeout:
                                type: string
                                pattern: ^([0-9]{1,9}(ms|d|h|m|s)){1,5}$
                                description: How long a silent replica keeps its partitions. The default is 30s.
                              replicationFactor:
                                type: integer
                                minimum: 1
                                maximum: 100
                                description: For the topics that its group creates. The default is that of the input.
                              key:
                                type: string
                                minLength: 1
                                description: The field that holds the key, in place of the message's key.
                              timestamp:
                                type: string
                                minLength: 1
                                description: The field that holds the event time, in place of the message's timestamp.
                              timestampUnit:
                                type: string
                                enum:
                                  - s
                                  - ms
                                  - us
                                  - ns
                                description: What a numeric timestamp counts since 1970. The default is ms.
                              timestampFormat:
                                type: string
                                description: strftime codes for times that are not written year first, such as %d/%m/%Y %H:%M.
                              timeZone:
                                type: string
                                description: The zone of times that name none, such as Europe/Berlin. The default is UTC.
                              maxAhead:
                                type: string
                                pattern: ^([0-9]{1,9}(ms|d|h|m|s)){1,5}$
                                description: A record dated this far past the clock and the input so far moves no watermark. The default is 365d.
                            required:
                              - brokers
                              - topic
                            description: Reads the committed messages of a Kafka topic.
                          influxdb:
                            type: object
                            properties:
                              url:
                                type: string
                                description: The server, such as http://influxdb:8086.
                              database:
                                type: string
                                minLength: 1
                                description: The database, for InfluxDB 1.x and 3.
                              retentionPolicy:
                                type: string
                                minLength: 1
                                description: Its retention policy, if not the default one.
                              username:
                                type: string
                                description: The user, for InfluxDB 1.x.
                              password:
                                type: string
                                description: The user's password. Write ${NAME} for a Secret.
                              bucket:
                                type: string
                                minLength: 1
                                description: The bucket, for InfluxDB 2.x, in place of database.
                              org:
                                type: string
                                description: The bucket's organization.
                              token:
                                type: string
                                description: An API token. Write ${NAME} for a Secret.
                              timeout:
                                type: string
                                pattern: ^([0-9]{1,9}(ms|d|h|m|s)){1,5}$
                                description: How long an answer may take, or each MiB of a long one. The default is 1m.
                              maxAhead:
                                type: string
                                pattern: ^([0-9]{1,9}(ms|d|h|m|s)){1,5}$
                                description: A record dated this far past the clock and the input so far moves no watermark. The default is 365d.
                              measurements:
                                type: array
                                items:
                                  type: string
                                  minLength: 1
                                maxItems: 1000
                                description: The measurements to read. The default is all.
                              fields:
                                type: array
                                items:
                                  type: string
                                  minLength: 1
                                maxItems: 1000
                                description: The fields to read. The default is all.
                              where:
                                type: string
                                minLength: 1
                                description: An InfluxQL condition, such as host = 'a'.
                              query:
                                type: string
                                description: An InfluxQL query with $start and $end, in place of the three above.
                              start:
                                type: string
                                description: "Where the first run starts: a time, or one such as -7d. The default is now."
                              end:
                                type: string
                                description: Points from this time on are not read. The default is no end.
                              interval:
                                type: string
                                pattern: ^([0-9]{1,9}(ms|d|h|m|s)){1,5}$
                                description: How often it reads, up to a whole multiple of this. The default is 1m.
                              delay:
                                type: string
                                pattern: ^([0-9]{1,9}(ms|d|h|m|s)){1,5}$
                                description: How far it stays behind now, for points on their way. The default is 10s.
                              lookBack:
                                type: string
                                pattern: ^([0-9]{1,9}(ms|d|h|m|s)){1,5}$
                                description: How much of the past each read takes again, for points that came later still.
                            required:
                              - url
                            description: Reads points from InfluxDB 1.x, 2.x or 3 in order of time, and keeps up with it.
                          kinesis:
                            type: object
                            properties:
                              stream:
                                type: string
                                description: The stream's name, or its ARN.
                              startAt:
                                type: string
                                description: "Where the first run begins: earliest (the default), latest, or a time."
                              pollInterval:
                                type: string
                                pattern: ^([0-9]{1,9}(ms|d|h|m|s)){1,5}$
                                description: How often a shard that has nothing new is asked again. The default is 1s.
                              format:
                                type: string
                                enum:
                                  - json
                                  - text
                                  - bytes
                                description: How values are encoded. The default is json.
                              key:
                                type: string
                                minLength: 1
                                description: The field that holds the key, in place of the message's own.
                              timestamp:
                                type: string
                                minLength: 1
                                description: The field that holds the event time, in place of the time at which the service got it.
                              timestampUnit:
                                type: string
                                enum:
                                  - s
                                  - ms
                                  - us
                                  - ns
                                description: What a numeric timestamp counts since 1970. The default is ms.
                              timestampFormat:
                                type: string
                                description: strftime codes for times that are not written year first, such as %d/%m/%Y %H:%M.
                              timeZone:
                                type: string
                                description: The zone of times that name none, such as Europe/Berlin. The default is UTC.
                              maxAhead:
                                type: string
                                pattern: ^([0-9]{1,9}(ms|d|h|m|s)){1,5}$
                                description: A record dated this far past the clock and the input so far moves no watermark. The default is 365d.
                              region:
                                type: string
                                minLength: 1
                                description: Such as eu-west-1. The default is AWS_REGION.
                              endpoint:
                                type: string
                                description: The URL of a compatible service, or of a private endpoint.
                              accessKeyId:
                                type: string
                                minLength: 1
                                description: Replaces the SDK's usual search for credentials. Write ${NAME} to read it from the environment.
                              secretAccessKey:
                                type: string
                                minLength: 1
                                description: The access key's secret. Write ${NAME} to read it from the environment.
                              sessionToken:
                                type: string
                                minLength: 1
                                description: The token of a temporary access key. Write ${NAME} to read it from the environment.
                            required:
                              - stream
                            description: Reads every shard of an Amazon Kinesis data stream, parents before children.
                          pubsub:
                            type: object
                            properties:
                              project:
                                type: string
                                description: The id of the subscription's project.
                              subscription:
                                type: string
                                description: The id of a pull subscription.
                              endpoint:
                                type: string
                                description: A regional endpoint, or with http:// an emulator.
                              quietPeriod:
                                type: string
                                pattern: ^([0-9]{1,9}(ms|d|h|m|s)){1,5}$
                                description: A Job ends once no message has come for this long. The default is 15s.
                              format:
                                type: string
                                enum:
                                  - json
                                  - text
                                  - bytes
                                description: How values are encoded. The default is json.
                              key:
                                type: string
                                minLength: 1
                                description: The field that holds the key, in place of the message's own.
                              timestamp:
                                type: string
                                minLength: 1
                                description: The field that holds the event time, in place of the time at which the service got it.
                              timestampUnit:
                                type: string
                                enum:
                                  - s
                                  - ms
                                  - us
                                  - ns
                                description: What a numeric timestamp counts since 1970. The default is ms.
                              timestampFormat:
                                type: string
                                description: strftime codes for times that are not written year first, such as %d/%m/%Y %H:%M.
                              timeZone:
                                type: string
                                description: The zone of times that name none, such as Europe/Berlin. The default is UTC.
                              maxAhead:
                                type: string
                                pattern: ^([0-9]{1,9}(ms|d|h|m|s)){1,5}$
                                description: A record dated this far past the clock and the input so far moves no watermark. The default is 365d.
                            required:
                              - project
                              - subscription
                            description: Reads a Google Cloud Pub/Sub subscription, and acknowledges what has been stored.
                          configManager:
                            type: object
                            properties:
                              url:
                                type: string
                                description: Its address, such as that of its Service.
                              token:
                                type: string
                                minLength: 1
                                description: Its token or its read token. Write ${NAME}.
                            required:
                              - url
                              - token
                            description: Follows the events of a configuration manager, for a lookup.
                          records:
                            type: object
                            properties:
                              rows:
                                type: array
                                items:
                                  type: object
                                  x-kubernetes-preserve-unknown-fields: true
                                description: One object for each record. Rows added at the end are read by the next run.
                              key:
                                type: string
                                minLength: 1
                                description: The field that holds the record's key. Dots reach into objects.
                              timestamp:
                                type: string
                                minLength: 1
                                description: The field that holds the event time. Without it, records get the batch's clock.
                              timestampUnit:
                                type: string
                                enum:
                                  - s
                                  - ms
                                  - us
                                  - ns
                                description: What a numeric timestamp counts since 1970. The default is ms.
                              timestampFormat:
                                type: string
                                description: strftime codes for times that are not written year first, such as %d/%m/%Y %H:%M.
                              timeZone:
                                type: string
                                description: The zone of times that name none, such as Europe/Berlin. The default is UTC.
                              maxAhead:
                                type: string
                                pattern: ^([0-9]{1,9}(ms|d|h|m|s)){1,5}$
                                description: A record dated this far past the clock and the input so far moves no watermark. The default is 365d.
                            required:
                              - rows
                            description: Reads rows that are written in the manifest.
                          generator:
                            type: object
                            properties:
                              maxAhead:
                                type: string
                                pattern: ^([0-9]{1,9}(ms|d|h|m|s)){1,5}$
                                description: A record dated this far past the clock and the input so far moves no watermark. The default is 365d.
                              rate:
                                type: number
                                minimum: 0.001
                                description: Records a second. The default is 10, or with count, as fast as possible.
                              count:
                                type: integer
                                minimum: 0
                                description: How many records to make. The default is no end.
                              keys:
                                type: integer
                                minimum: 1
                                description: How many sensors take turns. The default is 3.
                              seed:
                                type: integer
                                description: The same seed gives the same values. The default is 0.
                              start:
                                type: string
                                description: The first record's event time. The default is the time of the first run.
                              interval:
                                type: string
                                pattern: ^([0-9]{1,9}(ms|d|h|m|s)){1,5}$
                                description: The event time between records. By default it follows rate.
                              fields:
                                type: object
                                additionalProperties:
                                  type: object
                                  properties:
                                    min:
                                      type: number
                                      description: The least number. The default is 0.
                                    max:
                                      type: number
                                      description: The greatest number. The default is min plus 100.
                                    decimals:
                                      type: integer
                                      minimum: 0
                                      maximum: 10
                                      description: Decimal places. The default is 2.
                                    values:
                                      type: array
                                      items:
                                        type: string
                                      minItems: 1
                                      description: Texts to choose from, in place of a number.
                                description: Random fields by name. The default is a temperature from 15 to 25.
                            description: "Makes up sensor readings: sequence, sensor and random fields, keyed by sensor."
                          module:
                            type: object
                            properties:
                              path:
                                type: string
                                minLength: 1
                                description: The JavaScript or TypeScript file.
                              export:
                                type: string
                                minLength: 1
                                description: Which export to use, if not the default.
                              options:
                                type: object
                                x-kubernetes-preserve-unknown-fields: true
                                description: Settings for the code.
                              maxAhead:
                                type: string
                                pattern: ^([0-9]{1,9}(ms|d|h|m|s)){1,5}$
                                description: A record dated this far past the clock and the input so far moves no watermark. The default is 365d.
                            required:
                              - path
                            description: "Reads from your own code: a generator function, a source, or a function that makes one."
                          name:
                            type: string
                            pattern: ^[A-Za-z][A-Za-z0-9_-]*$
                            maxLength: 63
                            description: "Offsets are stored under this name. The default is the kind: file, then file-2."
                        x-kubernetes-validations:
                          - rule: "[has(self.file), has(self.kafka), has(self.influxdb), has(self.kinesis), has(self.pubsub), has(self.configManager), has(self.records), has(self.generator), has(self.module)].exists_one(given, given)"
                            message: "needs exactly one of: file, kafka, influxdb, kinesis, pubsub, configManager, records, generator, module"
                      minItems: 1
                      maxItems: 32
                      description: Where records come from.
                    steps:
                      type: array
                      items:
                        type: object
                        properties:
                          filter:
                            type: string
                            description: Keeps the records for which this expression is true.
                          map:
                            type: string
                            description: Replaces the value with the result of this expression.
                          set:
                            type: object
                            additionalProperties:
                              type: string
                              description: An expression.
                            description: Adds or replaces fields. Each expression sees the record as it came in.
                          drop:
                            type: array
                            items:
                              type: string
                              minLength: 1
                            minItems: 1
                            description: Removes these fields from the value.
                          expand:
                            type: string
                            description: Gives a record for each item of this expression's list.
                          keyBy:
                            type: string
                            description: Gives each record a new key, from this expression.
                          setTimestamp:
                            type: string
                            description: Gives each record a new event time, from this expression.
                          setHeaders:
                            type: object
                            additionalProperties:
                              type: string
                              description: An expression.
                            description: Adds or replaces headers. Null removes one.
                          dedupe:
                            type: object
                            properties:
                              by:
                                type: string
                                description: What makes records the same. The default is the key.
                              within:
                                type: string
                                pattern: ^([0-9]{1,9}(ms|d|h|m|s)){1,5}$
                                description: For how much event time a record that passed stops others.
                              grace:
                                type: string
                                pattern: ^([0-9]{1,9}(ms|d|h|m|s)){1,5}$
                                description: How long to wait for records that are out of order.
                              idleTimeout:
                                type: string
                                pattern: ^([0-9]{1,9}(ms|d|h|m|s)){1,5}$
                                description: How long to wait for a silent input.
                            required:
                              - within
                            description: Drops records that repeat an earlier one.
                          window:
                            type: object
                            properties:
                              type:
                                type: string
                                enum:
                                  - tumbling
                                  - hopping
                                  - sliding
                                  - session
                                  - count
                                description: How records are grouped into windows.
                              size:
                                type: string
                                pattern: ^(([0-9]{1,9}(ms|d|h|m|s)){1,5}|[0-9]{1,4}mo)$
                                description: The length of a tumbling, hopping or sliding window, such as 1h. Days (1d) and months (1mo) follow the calendar.
                              step:
                                x-kubernetes-int-or-string: true
                                description: "How far apart windows start: a time for hopping, a number of records for count."
                              gap:
                                type: string
                                pattern: ^([0-9]{1,9}(ms|d|h|m|s)){1,5}$
                                description: How long a pause ends a session.
                              count:
                                type: integer
                                minimum: 1
                                description: How many records a count window holds.
                              time:
                                type: string
                                enum:
                                  - event
                                  - clock
                                description: event, the default, goes by timestamps; clock, by when records are processed.
                              offset:
                                type: string
                                pattern: ^-?([0-9]{1,9}(ms|d|h|m|s)){1,5}$
                                description: Moves the bounds of tumbling and hopping windows later, or with a minus earlier.
                              timeZone:
                                type: string
                                description: The zone whose clocks the bounds follow, such as Europe/Berlin. UTC by default.
                              grace:
                                type: string
                                pattern: ^([0-9]{1,9}(ms|d|h|m|s)){1,5}$
                                description: How long, in event time, a window waits for records that are out of order.
                              emit:
                                type: string
                                enum:
                                  - final
                                  - current
                                description: final, the default, gives one result as a window closes; current, every update.
                              closing:
                                type: string
                                enum:
                                  - key
                                  - partition
                                description: key, the default, keeps a watermark for each key; partition, one for all keys.
                              timeSrc:
                                type: string
                                enum:
                                  - start
                                  - end
                                description: Which bound becomes the timestamp of a result. The default is start.
                              idleTimeout:
                                type: string
                                pattern: ^([0-9]{1,9}(ms|d|h|m|s)){1,5}$
                                description: How long an input may have no records before windows stop waiting for it.
                              onIdle:
                                type: string
                                enum:
                                  - close
                                  - advance
                                description: After idleTimeout, close (the default) closes all windows; advance lets event time run on with the clock.
                              onLate:
                                type: string
                                enum:
                                  - log
                                  - deadLetter
                                  - skip
                                description: What is done with a late record, besides counting it. The default is log.
                              aggregates:
                                type: object
                                additionalProperties:
                                  type: object
                                  properties:
                                    fn:
                                      type: string
                                      enum:
                                        - count
                                        - sum
                                        - mean
                                        - min
                                        - max
                                        - first
                                        - last
                                        - earliest
                                        - latest
                                        - median
                                        - percentile
                                        - stddev
                                        - mode
                                        - distinct
                                        - top
                                        - collect
                                        - countDistinct
                                        - spread
                                        - integral
                                        - rate
                                        - minBy
                                        - maxBy
                                        - topBy
                                      description: What to compute. Nulls and missing fields are skipped.
                                    field:
                                      type: string
                                      minLength: 1
                                      description: The field to read, with dots for a nested one. Without it, count counts records and the others read the whole value.
                                    value:
                                      type: string
                                      description: An expression to read, in place of field.
                                    where:
                                      type: string
                                      description: Takes only records for which this is true.
                                    by:
                                      type: string
                                      description: "For minBy, maxBy and topBy: what to rank by."
                                    unit:
                                      type: string
                                      pattern: ^([0-9]{1,9}(ms|d|h|m|s)){1,5}$
                                      description: "The unit of time: by default 1h for integral, and 1s for rate."
                                    p:
                                      type: number
                                      minimum: 0
                                      maximum: 100
                                      description: "For percentile: which, from 0 to 100."
                                    count:
                                      type: integer
                                      minimum: 1
                                      maximum: 1000
                                      description: "For top and topBy: how many of the greatest values to give. The default is 10."
                                  required:
                                    - fn
                                  description: One field of the result.
                                description: The fields of the result, by name.
                            required:
                              - type
                              - aggregates
                            description: Aggregates each key's records over windows of time or count.
                          aggregate:
                            type: object
                            properties:
                              aggregates:
                                type: object
                                additionalProperties:
                                  type: object
                                  properties:
                                    fn:
                                      type: string
                                      enum:
                                        - count
                                        - sum
                                        - mean
                                        - min
                                        - max
                                        - first
                                        - last
                                        - earliest
                                        - latest
                                        - median
                                        - percentile
                                        - stddev
                                        - mode
                                        - distinct
                                        - top
                                        - collect
                                        - countDistinct
                                        - spread
                                        - integral
                                        - rate
                                        - minBy
                                        - maxBy
                                        - topBy
                                      description: What to compute. Nulls and missing fields are skipped.
                                    field:
                                      type: string
                                      minLength: 1
                                      description: The field to read, with dots for a nested one. Without it, count counts records and the others read the whole value.
                                    value:
                                      type: string
                                      description: An expression to read, in place of field.
                                    where:
                                      type: string
                                      description: Takes only records for which this is true.
                                    by:
                                      type: string
                                      description: "For minBy, maxBy and topBy: what to rank by."
                                    unit:
                                      type: string
                                      pattern: ^([0-9]{1,9}(ms|d|h|m|s)){1,5}$
                                      description: "The unit of time: by default 1h for integral, and 1s for rate."
                                    p:
                                      type: number
                                      minimum: 0
                                      maximum: 100
                                      description: "For percentile: which, from 0 to 100."
                                    count:
                                      type: integer
                                      minimum: 1
                                      maximum: 1000
                                      description: "For top and topBy: how many of the greatest values to give. The default is 10."
                                  required:
                                    - fn
                                  description: One field of the result.
                                description: The fields of the result, by name.
                              ttl:
                                type: string
                                pattern: ^([0-9]{1,9}(ms|d|h|m|s)){1,5}$
                                description: Forgets a key after this much event time unseen.
                              grace:
                                type: string
                                pattern: ^([0-9]{1,9}(ms|d|h|m|s)){1,5}$
                                description: How long to wait for records that are out of order.
                              idleTimeout:
                                type: string
                                pattern: ^([0-9]{1,9}(ms|d|h|m|s)){1,5}$
                                description: How long to wait for a silent input.
                            required:
                              - aggregates
                            description: Replaces each record's value with the aggregates of its key so far.
                          downsample:
                            type: object
                            properties:
                              every:
                                type: string
                                pattern: ^(([0-9]{1,9}(ms|d|h|m|s)){1,5}|[0-9]{1,4}mo)$
                                description: The time between results, such as 1m. 1d and 1mo follow the calendar.
                              period:
                                type: string
                                pattern: ^(([0-9]{1,9}(ms|d|h|m|s)){1,5}|[0-9]{1,4}mo)$
                                description: The length of each window, if it is longer than every.
                              aggregates:
                                type: array
                                items:
                                  x-kubernetes-preserve-unknown-fields: true
                                minItems: 1
                                maxItems: 32
                                description: What is computed of each numeric field. The default is [mean].
                              nonNumeric:
                                type: array
                                items:
                                  x-kubernetes-preserve-unknown-fields: true
                                maxItems: 32
                                description: What is computed of each other field. The default is [last]; [] leaves them out.
                              fields:
                                type: array
                                items:
                                  type: string
                                  minLength: 1
                                maxItems: 1000
                                description: The only fields to take. The default is all.
                              notFields:
                                type: array
                                items:
                                  type: string
                                  minLength: 1
                                maxItems: 1000
                                description: Fields to leave out.
                              groupBy:
                                type: array
                                items:
                                  type: string
                                  minLength: 1
                                maxItems: 1000
                                description: The tags or fields that tell series apart, in place of all tags. [] merges all.
                              fill:
                                type: string
                                enum:
                                  - none
                                  - "null"
                                  - zero
                                  - previous
                                description: What an empty window gives. The default, none, leaves it out.
                              maxEmpty:
                                type: integer
                                minimum: 1
                                description: How many empty windows in a row are filled for a series. The default is 10000.
                              time:
                                type: string
                                enum:
                                  - event
                                  - clock
                                description: event, the default, goes by timestamps; clock, by when records are processed.
                              offset:
                                type: string
                                pattern: ^-?([0-9]{1,9}(ms|d|h|m|s)){1,5}$
                                description: Moves the bounds of tumbling and hopping windows later, or with a minus earlier.
                              timeZone:
                                type: string
                                description: The zone whose clocks the bounds follow, such as Europe/Berlin. UTC by default.
                              grace:
                                type: string
                                pattern: ^([0-9]{1,9}(ms|d|h|m|s)){1,5}$
                                description: How long, in event time, a window waits for records that are out of order.
                              closing:
                                type: string
                                enum:
                                  - key
                                  - partition
                                description: key, the default, keeps a watermark for each key; partition, one for all keys.
                              timeSrc:
                                type: string
                                enum:
                                  - start
                                  - end
                                description: Which bound becomes the timestamp of a result. The default is start.
                              idleTimeout:
                                type: string
                                pattern: ^([0-9]{1,9}(ms|d|h|m|s)){1,5}$
                                description: How long an input may have no records before windows stop waiting for it.
                              onIdle:
                                type: string
                                enum:
                                  - close
                                  - advance
                                description: After idleTimeout, close (the default) closes all windows; advance lets event time run on with the clock.
                              onLate:
                                type: string
                                enum:
                                  - log
                                  - deadLetter
                                  - skip
                                description: What is done with a late record, besides counting it. The default is log.
                            required:
                              - every
                            description: Gives one point for each series and window, from all its fields.
                          movingAverage:
                            type: object
                            properties:
                              points:
                                type: integer
                                minimum: 1
                                maximum: 10000
                                description: How many records of a key the average spans.
                              field:
                                type: string
                                minLength: 1
                                description: The field to average, with dots for a nested one.
                              as:
                                type: string
                                minLength: 1
                                description: The field for the result. By default it replaces field.
                              ttl:
                                type: string
                                pattern: ^([0-9]{1,9}(ms|d|h|m|s)){1,5}$
                                description: Forgets a key after this much event time unseen.
                              grace:
                                type: string
                                pattern: ^([0-9]{1,9}(ms|d|h|m|s)){1,5}$
                                description: How long to wait for records that are out of order.
                              idleTimeout:
                                type: string
                                pattern: ^([0-9]{1,9}(ms|d|h|m|s)){1,5}$
                                description: How long to wait for a silent input.
                            required:
                              - points
                              - field
                            description: Adds the mean of each key's last records.
                          ema:
                            type: object
                            properties:
                              points:
                                type: integer
                                minimum: 1
                                maximum: 10000
                                description: How many records of a key the average spans.
                              field:
                                type: string
                                minLength: 1
                                description: The field to average, with dots for a nested one.
                              as:
                                type: string
                                minLength: 1
                                description: The field for the result. By default it replaces field.
                              ttl:
                                type: string
                                pattern: ^([0-9]{1,9}(ms|d|h|m|s)){1,5}$
                                description: Forgets a key after this much event time unseen.
                              grace:
                                type: string
                                pattern: ^([0-9]{1,9}(ms|d|h|m|s)){1,5}$
                                description: How long to wait for records that are out of order.
                              idleTimeout:
                                type: string
                                pattern: ^([0-9]{1,9}(ms|d|h|m|s)){1,5}$
                                description: How long to wait for a silent input.
                            required:
                              - points
                              - field
                            description: Adds each key's exponential moving average.
                          doubleEma:
                            type: object
                            properties:
                              points:
                                type: integer
                                minimum: 1
                                maximum: 10000
                                description: How many records of a key the average spans.
                              field:
                                type: string
                                minLength: 1
                                description: The field to average, with dots for a nested one.
                              as:
                                type: string
                                minLength: 1
                                description: The field for the result. By default it replaces field.
                              ttl:
                                type: string
                                pattern: ^([0-9]{1,9}(ms|d|h|m|s)){1,5}$
                                description: Forgets a key after this much event time unseen.
                              grace:
                                type: string
                                pattern: ^([0-9]{1,9}(ms|d|h|m|s)){1,5}$
                                description: How long to wait for records that are out of order.
                              idleTimeout:
                                type: string
                                pattern: ^([0-9]{1,9}(ms|d|h|m|s)){1,5}$
                                description: How long to wait for a silent input.
                            required:
                              - points
                              - field
                            description: Adds each key's double exponential moving average.
                          tripleEma:
                            type: object
                            properties:
                              points:
                                type: integer
                                minimum: 1
                                maximum: 10000
                                description: How many records of a key the average spans.
                              field:
                                type: string
                                minLength: 1
                                description: The field to average, with dots for a nested one.
                              as:
                                type: string
                                minLength: 1
                                description: The field for the result. By default it replaces field.
                              ttl:
                                type: string
                                pattern: ^([0-9]{1,9}(ms|d|h|m|s)){1,5}$
                                description: Forgets a key after this much event time unseen.
                              grace:
                                type: string
                                pattern: ^([0-9]{1,9}(ms|d|h|m|s)){1,5}$
                                description: How long to wait for records that are out of order.
                              idleTimeout:
                                type: string
                                pattern: ^([0-9]{1,9}(ms|d|h|m|s)){1,5}$
                                description: How long to wait for a silent input.
                            required:
                              - points
                              - field
                            description: Adds each key's triple exponential moving average.
                          join:
                            type: object
                            properties:
                              type:
                                type: string
                                enum:
                                  - interval
                                  - asof
                                  - table
                                description: Which records of the other side match.
                              with:
                                type: string
                                pattern: ^[A-Za-z][A-Za-z0-9_-]*$
                                maxLength: 63
                                description: The source or stream that is the right side.
                              by:
                                type: string
                                description: A record's join key. The default is its key.
                              withBy:
                                type: string
                                description: The same for the right side.
                              how:
                                type: string
                                enum:
                                  - inner
                                  - left
                                  - right
                                  - outer
                                description: Which side's records are kept if nothing matches them. The default is inner.
                              as:
                                type: string
                                minLength: 1
                                description: The field for the right value. The default is the name in with.
                              before:
                                type: string
                                pattern: ^([0-9]{1,9}(ms|d|h|m|s)){1,5}$
                                description: "For interval: how much earlier a right record may be. The default is 0s."
                              after:
                                type: string
                                pattern: ^([0-9]{1,9}(ms|d|h|m|s)){1,5}$
                                description: "For interval: how much later a right record may be. The default is 0s."
                              within:
                                type: string
                                pattern: ^([0-9]{1,9}(ms|d|h|m|s)){1,5}$
                                description: "For asof: how old the right record may be."
                              grace:
                                type: string
                                pattern: ^([0-9]{1,9}(ms|d|h|m|s)){1,5}$
                                description: How long, in event time, it waits for records that are out of order.
                              idleTimeout:
                                type: string
                                pattern: ^([0-9]{1,9}(ms|d|h|m|s)){1,5}$
                                description: How long a side may have no records before it is not waited for.
                              onIdle:
                                type: string
                                enum:
                                  - close
                                  - advance
                                description: After idleTimeout, close (the default) closes all windows; advance lets event time run on with the clock.
                              onLate:
                                type: string
                                enum:
                                  - log
                                  - deadLetter
                                  - skip
                                description: What is done with a late record, besides counting it. The default is log.
                            required:
                              - type
                              - with
                            description: Adds the matching records of another source or stream.
                          lookup:
                            type: object
                            properties:
                              from:
                                type: string
                                pattern: ^[A-Za-z][A-Za-z0-9_-]*$
                                maxLength: 63
                                description: The source whose records fill the table, and go no further.
                              by:
                                type: string
                                description: Gives the target_key to look up. The default is the record's key.
                              fields:
                                type: object
                                additionalProperties:
                                  type: object
                                  properties:
                                    type:
                                      type: string
                                      minLength: 1
                                      description: The type of the entries to look in.
                                    path:
                                      type: string
                                      description: "Where the value is in the entry's content: names and indexes, or JSONPath. The default is all of it."
                                    all:
                                      type: boolean
                                      description: Gives a list of all that path matches, and not the first.
                                    bytes:
                                      type: boolean
                                      description: Gives the content as bytes, in place of JSON.
                                    default:
                                      nullable: true
                                      x-kubernetes-preserve-unknown-fields: true
                                      description: The value when there is no match. Without it, the record follows onError.
                                  required:
                                    - type
                                  description: One field to add.
                                description: The fields to add, by name.
                              fetch:
                                type: object
                                properties:
                                  hosts:
                                    type: array
                                    items:
                                      type: string
                                      pattern: ^[^/\s]+$
                                    minItems: 1
                                    maxItems: 32
                                    description: The hosts that an entry's contentUrl may name, such as config-api:8080. A configManager source gives its own, and its token.
                                  token:
                                    type: string
                                    description: A bearer token for them. Write ${NAME}.
                                  timeout:
                                    type: string
                                    pattern: ^([0-9]{1,9}(ms|d|h|m|s)){1,5}$
                                    description: How long one may take, for each MiB. The default is 30s.
                                  maxSize:
                                    type: string
                                    pattern: ^([1-9][0-9]*(\.[0-9]+)?|0\.0*[1-9][0-9]*)[MGTP]i?$
                                    maxLength: 20
                                    description: The largest content to fetch. The default is 16Mi. Large content stays on disk.
                                    x-kubernetes-validations:
                                      - rule: self.matches(r'^([1-9][0-9]*(\.[0-9]+)?|0\.0*[1-9][0-9]*)[MGTP]i?$')
                                        message: "is not a size: write a number and a unit, such as 500Mi or 10Gi"
                                description: Lets entries give their content by contentUrl.
                            required:
                              - from
                              - fields
                            description: Adds the configuration that was valid at each record's time.
                          print:
                            type: object
                            properties:
                              label:
                                type: string
                                description: Text to put before each record.
                            description: "Logs each record that passes. Write print: {} for no label."
                          module:
                            type: object
                            properties:
                              path:
                                type: string
                                minLength: 1
                                description: The JavaScript or TypeScript file.
                              export:
                                type: string
                                minLength: 1
                                description: Which export to use, if not the default.
                              options:
                                type: object
                                x-kubernetes-preserve-unknown-fields: true
                                description: Settings for the code.
                              stateful:
                                type: boolean
                                description: Gives the code state for each key.
                              onTimer:
                                type: string
                                minLength: 1
                                description: The export to call for each timer.
                              ttl:
                                type: string
                                pattern: ^([0-9]{1,9}(ms|d|h|m|s)){1,5}$
                                description: Forgets a key after this much event time unseen.
                              grace:
                                type: string
                                pattern: ^([0-9]{1,9}(ms|d|h|m|s)){1,5}$
                                description: How long to wait for records that are out of order.
                              idleTimeout:
                                type: string
                                pattern: ^([0-9]{1,9}(ms|d|h|m|s)){1,5}$
                                description: How long to wait for a silent input.
                            required:
                              - path
                            description: Passes each record through your own code.
                          name:
                            type: string
                            pattern: ^[A-Za-z][A-Za-z0-9_-]*$
                            maxLength: 63
                            description: Names the step in logs and metrics. Its state is stored under this name.
                        x-kubernetes-validations:
                          - rule: "[has(self.filter), has(self.map), has(self.set), has(self.drop), has(self.expand), has(self.keyBy), has(self.setTimestamp), has(self.setHeaders), has(self.dedupe), has(self.window), has(self.aggregate), has(self.downsample), has(self.movingAverage), has(self.ema), has(self.doubleEma), has(self.tripleEma), has(self.join), has(self.lookup), has(self.print), has(self.module)].exists_one(given, given)"
                            message: "needs exactly one of: filter, map, set, drop, expand, keyBy, setTimestamp, setHeaders, dedupe, window, aggregate, downsample, movingAverage, ema, doubleEma, tripleEma, join, lookup, print, module"
                      maxItems: 100
                      description: The stream main, which reads every source that nothing else names.
                    streams:
                      type: array
                      items:
                        type: object
                        properties:
                          name:
                            type: string
                            pattern: ^[A-Za-z][A-Za-z0-9_-]*$
                            maxLength: 63
                            description: What others call it. Its steps' default names start with this.
                          from:
                            type: array
                            items:
                              type: string
                              pattern: ^[A-Za-z][A-Za-z0-9_-]*$
                              maxLength: 63
                              description: A source or a stream.
                            minItems: 1
                            maxItems: 64
                            description: The sources and streams that are merged into it.
                          steps:
                            type: array
                            items:
                              type: object
                              properties:
                                filter:
                                  type: string
                                  description: Keeps the records for which this expression is true.
                                map:
                                  type: string
                                  description: Replaces the value with the result of this expression.
                                set:
                                  type: object
                                  additionalProperties:
                                    type: string
                                    description: An expression.
                                  description: Adds or replaces fields. Each expression sees the record as it came in.
                                drop:
                                  type: array
                                  items:
                                    type: string
                                    minLength: 1
                                  minItems: 1
                                  description: Removes these fields from the value.
                                expand:
                                  type: string
                                  description: Gives a record for each item of this expression's list.
                                keyBy:
                                  type: string
                                  description: Gives each record a new key, from this expression.
                                setTimestamp:
                                  type: string
                                  description: Gives each record a new event time, from this expression.
                                setHeaders:
                                  type: object
                                  additionalProperties:
                                    type: string
                                    description: An expression.
                                  description: Adds or replaces headers. Null removes one.
                                dedupe:
                                  type: object
                                  properties:
                                    by:
                                      type: string
                                      description: What makes records the same. The default is the key.
                                    within:
                                      type: string
                                      pattern: ^([0-9]{1,9}(ms|d|h|m|s)){1,5}$
                                      description: For how much event time a record that passed stops others.
                                    grace:
                                      type: string
                                      pattern: ^([0-9]{1,9}(ms|d|h|m|s)){1,5}$
                                      description: How long to wait for records that are out of order.
                                    idleTimeout:
                                      type: string
                                      pattern: ^([0-9]{1,9}(ms|d|h|m|s)){1,5}$
                                      description: How long to wait for a silent input.
                                  required:
                                    - within
                                  description: Drops records that repeat an earlier one.
                                window:
                                  type: object
                                  properties:
                                    type:
                                      type: string
                                      enum:
                                        - tumbling
                                        - hopping
                                        - sliding
                                        - session
                                        - count
                                      description: How records are grouped into windows.
                                    size:
                                      type: string
                                      pattern: ^(([0-9]{1,9}(ms|d|h|m|s)){1,5}|[0-9]{1,4}mo)$
                                      description: The length of a tumbling, hopping or sliding window, such as 1h. Days (1d) and months (1mo) follow the calendar.
                                    step:
                                      x-kubernetes-int-or-string: true
                                      description: "How far apart windows start: a time for hopping, a number of records for count."
                                    gap:
                                      type: string
                                      pattern: ^([0-9]{1,9}(ms|d|h|m|s)){1,5}$
                                      description: How long a pause ends a session.
                                    count:
                                      type: integer
                                      minimum: 1
                                      description: How many records a count window holds.
                                    time:
                                      type: string
                                      enum:
                                        - event
                                        - clock
                                      description: event, the default, goes by timestamps; clock, by when records are processed.
                                    offset:
                                      type: string
                                      pattern: ^-?([0-9]{1,9}(ms|d|h|m|s)){1,5}$
                                      description: Moves the bounds of tumbling and hopping windows later, or with a minus earlier.
                                    timeZone:
                                      type: string
                                      description: The zone whose clocks the bounds follow, such as Europe/Berlin. UTC by default.
                                    grace:
                                      type: string
                                      pattern: ^([0-9]{1,9}(ms|d|h|m|s)){1,5}$
                                      description: How long, in event time, a window waits for records that are out of order.
                                    emit:
                                      type: string
                                      enum:
                                        - final
                                        - current
                                      description: final, the default, gives one result as a window closes; current, every update.
                                    closing:
                                      type: string
                                      enum:
                                        - key
                                        - partition
                                      description: key, the default, keeps a watermark for each key; partition, one for all keys.
                                    timeSrc:
                                      type: string
                                      enum:
                                        - start
                                        - end
                                      description: Which bound becomes the timestamp of a result. The default is start.
                                    idleTimeout:
                                      type: string
                                      pattern: ^([0-9]{1,9}(ms|d|h|m|s)){1,5}$
                                      description: How long an input may have no records before windows stop waiting for it.
                                    onIdle:
                                      type: string
                                      enum:
                                        - close
                                        - advance
                                      description: After idleTimeout, close (the default) closes all windows; advance lets event time run on with the clock.
                                    onLate:
                                      type: string
                                      enum:
                                        - log
                                        - deadLetter
                                        - skip
                                      description: What is done with a late record, besides counting it. The default is log.
                                    aggregates:
                                      type: object
                                      additionalProperties:
                                        type: object
                                        properties:
                                          fn:
                                            type: string
                                            enum:
                                              - count
                                              - sum
                                              - mean
                                              - min
                                              - max
                                              - first
                                              - last
                                              - earliest
                                              - latest
                                              - median
                                              - percentile
                                              - stddev
                                              - mode
                                              - distinct
                                              - top
                                              - collect
                                              - countDistinct
                                              - spread
                                              - integral
                                              - rate
                                              - minBy
                                              - maxBy
                                              - topBy
                                            description: What to compute. Nulls and missing fields are skipped.
                                          field:
                                            type: string
                                            minLength: 1
                                            description: The field to read, with dots for a nested one. Without it, count counts records and the others read the whole value.
                                          value:
                                            type: string
                                            description: An expression to read, in place of field.
                                          where:
                                            type: string
                                            description: Takes only records for which this is true.
                                          by:
                                            type: string
                                            description: "For minBy, maxBy and topBy: what to rank by."
                                          unit:
                                            type: string
                                            pattern: ^([0-9]{1,9}(ms|d|h|m|s)){1,5}$
                                            description: "The unit of time: by default 1h for integral, and 1s for rate."
                                          p:
                                            type: number
                                            minimum: 0
                                            maximum: 100
                                            description: "For percentile: which, from 0 to 100."
                                          count:
                                            type: integer
                                            minimum: 1
                                            maximum: 1000
                                            description: "For top and topBy: how many of the greatest values to give. The default is 10."
                                        required:
                                          - fn
                                        description: One field of the result.
                                      description: The fields of the result, by name.
                                  required:
                                    - type
                                    - aggregates
                                  description: Aggregates each key's records over windows of time or count.
                                aggregate:
                                  type: object
                                  properties:
                                    aggregates:
                                      type: object
                                      additionalProperties:
                                        type: object
                                        properties:
                                          fn:
                                            type: string
                                            enum:
                                              - count
                                              - sum
                                              - mean
                                              - min
                                              - max
                                              - first
                                              - last
                                              - earliest
                                              - latest
                                              - median
                                              - percentile
                                              - stddev
                                              - mode
                                              - distinct
                                              - top
                                              - collect
                                              - countDistinct
                                              - spread
                                              - integral
                                              - rate
                                              - minBy
                                              - maxBy
                                              - topBy
                                            description: What to compute. Nulls and missing fields are skipped.
                                          field:
                                            type: string
                                            minLength: 1
                                            description: The field to read, with dots for a nested one. Without it, count counts records and the others read the whole value.
                                          value:
                                            type: string
                                            description: An expression to read, in place of field.
                                          where:
                                            type: string
                                            description: Takes only records for which this is true.
                                          by:
                                            type: string
                                            description: "For minBy, maxBy and topBy: what to rank by."
                                          unit:
                                            type: string
                                            pattern: ^([0-9]{1,9}(ms|d|h|m|s)){1,5}$
                                            description: "The unit of time: by default 1h for integral, and 1s for rate."
                                          p:
                                            type: number
                                            minimum: 0
                                            maximum: 100
                                            description: "For percentile: which, from 0 to 100."
                                          count:
                                            type: integer
                                            minimum: 1
                                            maximum: 1000
                                            description: "For top and topBy: how many of the greatest values to give. The default is 10."
                                        required:
                                          - fn
                                        description: One field of the result.
                                      description: The fields of the result, by name.
                                    ttl:
                                      type: string
                                      pattern: ^([0-9]{1,9}(ms|d|h|m|s)){1,5}$
                                      description: Forgets a key after this much event time unseen.
                                    grace:
                                      type: string
                                      pattern: ^([0-9]{1,9}(ms|d|h|m|s)){1,5}$
                                      description: How long to wait for records that are out of order.
                                    idleTimeout:
                                      type: string
                                      pattern: ^([0-9]{1,9}(ms|d|h|m|s)){1,5}$
                                      description: How long to wait for a silent input.
                                  required:
                                    - aggregates
                                  description: Replaces each record's value with the aggregates of its key so far.
                                downsample:
                                  type: object
                                  properties:
                                    every:
                                      type: string
                                      pattern: ^(([0-9]{1,9}(ms|d|h|m|s)){1,5}|[0-9]{1,4}mo)$
                                      description: The time between results, such as 1m. 1d and 1mo follow the calendar.
                                    period:
                                      type: string
                                      pattern: ^(([0-9]{1,9}(ms|d|h|m|s)){1,5}|[0-9]{1,4}mo)$
                                      description: The length of each window, if it is longer than every.
                                    aggregates:
                                      type: array
                                      items:
                                        x-kubernetes-preserve-unknown-fields: true
                                      minItems: 1
                                      maxItems: 32
                                      description: What is computed of each numeric field. The default is [mean].
                                    nonNumeric:
                                      type: array
                                      items:
                                        x-kubernetes-preserve-unknown-fields: true
                                      maxItems: 32
                                      description: What is computed of each other field. The default is [last]; [] leaves them out.
                                    fields:
                                      type: array
                                      items:
                                        type: string
                                        minLength: 1
                                      maxItems: 1000
                                      description: The only fields to take. The default is all.
                                    notFields:
                                      type: array
                                      items:
                                        type: string
                                        minLength: 1
                                      maxItems: 1000
                                      description: Fields to leave out.
                                    groupBy:
                                      type: array
                                      items:
                                        type: string
                                        minLength: 1
                                      maxItems: 1000
                                      description: The tags or fields that tell series apart, in place of all tags. [] merges all.
                                    fill:
                                      type: string
                                      enum:
                                        - none
                                        - "null"
                                        - zero
                                        - previous
                                      description: What an empty window gives. The default, none, leaves it out.
                                    maxEmpty:
                                      type: integer
                                      minimum: 1
                                      description: How many empty windows in a row are filled for a series. The default is 10000.
                                    time:
                                      type: string
                                      enum:
                                        - event
                                        - clock
                                      description: event, the default, goes by timestamps; clock, by when records are processed.
                                    offset:
                                      type: string
                                      pattern: ^-?([0-9]{1,9}(ms|d|h|m|s)){1,5}$
                                      description: Moves the bounds of tumbling and hopping windows later, or with a minus earlier.
                                    timeZone:
                                      type: string
                                      description: The zone whose clocks the bounds follow, such as Europe/Berlin. UTC by default.
                                    grace:
                                      type: string
                                      pattern: ^([0-9]{1,9}(ms|d|h|m|s)){1,5}$
                                      description: How long, in event time, a window waits for records that are out of order.
                                    closing:
                                      type: string
                                      enum:
                                        - key
                                        - partition
                                      description: key, the default, keeps a watermark for each key; partition, one for all keys.
                                    timeSrc:
                                      type: string
                                      enum:
                                        - start
                                        - end
                                      description: Which bound becomes the timestamp of a result. The default is start.
                                    idleTimeout:
                                      type: string
                                      pattern: ^([0-9]{1,9}(ms|d|h|m|s)){1,5}$
                                      description: How long an input may have no records before windows stop waiting for it.
                                    onIdle:
                                      type: string
                                      enum:
                                        - close
                                        - advance
                                      description: After idleTimeout, close (the default) closes all windows; advance lets event time run on with the clock.
                                    onLate:
                                      type: string
                                      enum:
                                        - log
                                        - deadLetter
                                        - skip
                                      description: What is done with a late record, besides counting it. The default is log.
                                  required:
                                    - every
                                  description: Gives one point for each series and window, from all its fields.
                                movingAverage:
                                  type: object
                                  properties:
                                    points:
                                      type: integer
                                      minimum: 1
                                      maximum: 10000
                                      description: How many records of a key the average spans.
                                    field:
                                      type: string
                                      minLength: 1
                                      description: The field to average, with dots for a nested one.
                                    as:
                                      type: string
                                      minLength: 1
                                      description: The field for the result. By default it replaces field.
                                    ttl:
                                      type: string
                                      pattern: ^([0-9]{1,9}(ms|d|h|m|s)){1,5}$
                                      description: Forgets a key after this much event time unseen.
                                    grace:
                                      type: string
                                      pattern: ^([0-9]{1,9}(ms|d|h|m|s)){1,5}$
                                      description: How long to wait for records that are out of order.
                                    idleTimeout:
                                      type: string
                                      pattern: ^([0-9]{1,9}(ms|d|h|m|s)){1,5}$
                                      description: How long to wait for a silent input.
                                  required:
                                    - points
                                    - field
                                  description: Adds the mean of each key's last records.
                                ema:
                                  type: object
                                  properties:
                                    points:
                                      type: integer
                                      minimum: 1
                                      maximum: 10000
                                      description: How many records of a key the average spans.
                                    field:
                                      type: string
                                      minLength: 1
                                      description: The field to average, with dots for a nested one.
                                    as:
                                      type: string
                                      minLength: 1
                                      description: The field for the result. By default it replaces field.
                                    ttl:
                                      type: string
                                      pattern: ^([0-9]{1,9}(ms|d|h|m|s)){1,5}$
                                      description: Forgets a key after this much event time unseen.
                                    grace:
                                      type: string
                                      pattern: ^([0-9]{1,9}(ms|d|h|m|s)){1,5}$
                                      description: How long to wait for records that are out of order.
                                    idleTimeout:
                                      type: string
                                      pattern: ^([0-9]{1,9}(ms|d|h|m|s)){1,5}$
                                      description: How long to wait for a silent input.
                                  required:
                                    - points
                                    - field
                                  description: Adds each key's exponential moving average.
                                doubleEma:
                                  type: object
                                  properties:
                                    points:
                                      type: integer
                                      minimum: 1
                                      maximum: 10000
                                      description: How many records of a key the average spans.
                                    field:
                                      type: string
                                      minLength: 1
                                      description: The field to average, with dots for a nested one.
                                    as:
                                      type: string
                                      minLength: 1
                                      description: The field for the result. By default it replaces field.
                                    ttl:
                                      type: string
                                      pattern: ^([0-9]{1,9}(ms|d|h|m|s)){1,5}$
                                      description: Forgets a key after this much event time unseen.
                                    grace:
                                      type: string
                                      pattern: ^([0-9]{1,9}(ms|d|h|m|s)){1,5}$
                                      description: How long to wait for records that are out of order.
                                    idleTimeout:
                                      type: string
                                      pattern: ^([0-9]{1,9}(ms|d|h|m|s)){1,5}$
                                      description: How long to wait for a silent input.
                                  required:
                                    - points
                                    - field
                                  description: Adds each key's double exponential moving average.
                                tripleEma:
                                  type: object
                                  properties:
                                    points:
                                      type: integer
                                      minimum: 1
                                      maximum: 10000
                                      description: How many records of a key the average spans.
                                    field:
                                      type: string
                                      minLength: 1
                                      description: The field to average, with dots for a nested one.
                                    as:
                                      type: string
                                      minLength: 1
                                      description: The field for the result. By default it replaces field.
                                    ttl:
                                      type: string
                                      pattern: ^([0-9]{1,9}(ms|d|h|m|s)){1,5}$
                                      description: Forgets a key after this much event time unseen.
                                    grace:
                                      type: string
                                      pattern: ^([0-9]{1,9}(ms|d|h|m|s)){1,5}$
                                      description: How long to wait for records that are out of order.
                                    idleTimeout:
                                      type: string
                                      pattern: ^([0-9]{1,9}(ms|d|h|m|s)){1,5}$
                                      description: How long to wait for a silent input.
                                  required:
                                    - points
                                    - field
                                  description: Adds each key's triple exponential moving average.
                                join:
                                  type: object
                                  properties:
                                    type:
                                      type: string
                                      enum:
                                        - interval
                                        - asof
                                        - table
                                      description: Which records of the other side match.
                                    with:
                                      type: string
                                      pattern: ^[A-Za-z][A-Za-z0-9_-]*$
                                      maxLength: 63
                                      description: The source or stream that is the right side.
                                    by:
                                      type: string
                                      description: A record's join key. The default is its key.
                                    withBy:
                                      type: string
                                      description: The same for the right side.
                                    how:
                                      type: string
                                      enum:
                                        - inner
                                        - left
                                        - right
                                        - outer
                                      description: Which side's records are kept if nothing matches them. The default is inner.
                                    as:
                                      type: string
                                      minLength: 1
                                      description: The field for the right value. The default is the name in with.
                                    before:
                                      type: string
                                      pattern: ^([0-9]{1,9}(ms|d|h|m|s)){1,5}$
                                      description: "For interval: how much earlier a right record may be. The default is 0s."
                                    after:
                                      type: string
                                      pattern: ^([0-9]{1,9}(ms|d|h|m|s)){1,5}$
                                      description: "For interval: how much later a right record may be. The default is 0s."
                                    within:
                                      type: string
                                      pattern: ^([0-9]{1,9}(ms|d|h|m|s)){1,5}$
                                      description: "For asof: how old the right record may be."
                                    grace:
                                      type: string
                                      pattern: ^([0-9]{1,9}(ms|d|h|m|s)){1,5}$
                                      description: How long, in event time, it waits for records that are out of order.
                                    idleTimeout:
                                      type: string
                                      pattern: ^([0-9]{1,9}(ms|d|h|m|s)){1,5}$
                                      description: How long a side may have no records before it is not waited for.
                                    onIdle:
                                      type: string
                                      enum:
                                        - close
                                        - advance
                                      description: After idleTimeout, close (the default) closes all windows; advance lets event time run on with the clock.
                                    onLate:
                                      type: string
                                      enum:
                                        - log
                                        - deadLetter
                                        - skip
                                      description: What is done with a late record, besides counting it. The default is log.
                                  required:
                                    - type
                                    - with
                                  description: Adds the matching records of another source or stream.
                                lookup:
                                  type: object
                                  properties:
                                    from:
                                      type: string
                                      pattern: ^[A-Za-z][A-Za-z0-9_-]*$
                                      maxLength: 63
                                      description: The source whose records fill the table, and go no further.
                                    by:
                                      type: string
                                      description: Gives the target_key to look up. The default is the record's key.
                                    fields:
                                      type: object
                                      additionalProperties:
                                        type: object
                                        properties:
                                          type:
                                            type: string
                                            minLength: 1
                                            description: The type of the entries to look in.
                                          path:
                                            type: string
                                            description: "Where the value is in the entry's content: names and indexes, or JSONPath. The default is all of it."
                                          all:
                                            type: boolean
                                            description: Gives a list of all that path matches, and not the first.
                                          bytes:
                                            type: boolean
                                            description: Gives the content as bytes, in place of JSON.
                                          default:
                                            nullable: true
                                            x-kubernetes-preserve-unknown-fields: true
                                            description: The value when there is no match. Without it, the record follows onError.
                                        required:
                                          - type
                                        description: One field to add.
                                      description: The fields to add, by name.
                                    fetch:
                                      type: object
                                      properties:
                                        hosts:
                                          type: array
                                          items:
                                            type: string
                                            pattern: ^[^/\s]+$
                                          minItems: 1
                                          maxItems: 32
                                          description: The hosts that an entry's contentUrl may name, such as config-api:8080. A configManager source gives its own, and its token.
                                        token:
                                          type: string
                                          description: A bearer token for them. Write ${NAME}.
                                        timeout:
                                          type: string
                                          pattern: ^([0-9]{1,9}(ms|d|h|m|s)){1,5}$
                                          description: How long one may take, for each MiB. The default is 30s.
                                        maxSize:
                                          type: string
                                          pattern: ^([1-9][0-9]*(\.[0-9]+)?|0\.0*[1-9][0-9]*)[MGTP]i?$
                                          maxLength: 20
                                          description: The largest content to fetch. The default is 16Mi. Large content stays on disk.
                                          x-kubernetes-validations:
                                            - rule: self.matches(r'^([1-9][0-9]*(\.[0-9]+)?|0\.0*[1-9][0-9]*)[MGTP]i?$')
                                              message: "is not a size: write a number and a unit, such as 500Mi or 10Gi"
                                      description: Lets entries give their content by contentUrl.
                                  required:
                                    - from
                                    - fields
                                  description: Adds the configuration that was valid at each record's time.
                                print:
                                  type: object
                                  properties:
                                    label:
                                      type: string
                                      description: Text to put before each record.
                                  description: "Logs each record that passes. Write print: {} for no label."
                                module:
                                  type: object
                                  properties:
                                    path:
                                      type: string
                                      minLength: 1
                                      description: The JavaScript or TypeScript file.
                                    export:
                                      type: string
                                      minLength: 1
                                      description: Which export to use, if not the default.
                                    options:
                                      type: object
                                      x-kubernetes-preserve-unknown-fields: true
                                      description: Settings for the code.
                                    stateful:
                                      type: boolean
                                      description: Gives the code state for each key.
                                    onTimer:
                                      type: string
                                      minLength: 1
                                      description: The export to call for each timer.
                                    ttl:
                                      type: string
                                      pattern: ^([0-9]{1,9}(ms|d|h|m|s)){1,5}$
                                      description: Forgets a key after this much event time unseen.
                                    grace:
                                      type: string
                                      pattern: ^([0-9]{1,9}(ms|d|h|m|s)){1,5}$
                                      description: How long to wait for records that are out of order.
                                    idleTimeout:
                                      type: string
                                      pattern: ^([0-9]{1,9}(ms|d|h|m|s)){1,5}$
                                      description: How long to wait for a silent input.
                                  required:
                                    - path
                                  description: Passes each record through your own code.
                                name:
                                  type: string
                                  pattern: ^[A-Za-z][A-Za-z0-9_-]*$
                                  maxLength: 63
                                  description: Names the step in logs and metrics. Its state is stored under this name.
                              x-kubernetes-validations:
                                - rule: "[has(self.filter), has(self.map), has(self.set), has(self.drop), has(self.expand), has(self.keyBy), has(self.setTimestamp), has(self.setHeaders), has(self.dedupe), has(self.window), has(self.aggregate), has(self.downsample), has(self.movingAverage), has(self.ema), has(self.doubleEma), has(self.tripleEma), has(self.join), has(self.lookup), has(self.print), has(self.module)].exists_one(given, given)"
                                  message: "needs exactly one of: filter, map, set, drop, expand, keyBy, setTimestamp, setHeaders, dedupe, window, aggregate, downsample, movingAverage, ema, doubleEma, tripleEma, join, lookup, print, module"
                            maxItems: 100
                            description: What is done to its records, in this order.
                        required:
                          - name
                          - from
                      maxItems: 32
                      description: More streams, each with a name.
                    sinks:
                      type: array
                      items:
                        type: object
                        properties:
                          file:
                            type: object
                            properties:
                              path:
                                type: string
                                minLength: 1
                                description: "The folder to write to: local, s3:// or az://. It is created if it is missing."
                              s3:
                                type: object
                                properties:
                                  region:
                                    type: string
                                    minLength: 1
                                    description: Such as eu-west-1. The default is AWS_REGION.
                                  endpoint:
                                    type: string
                                    description: The URL of a compatible service, or of a private endpoint.
                                  accessKeyId:
                                    type: string
                                    minLength: 1
                                    description: Replaces the SDK's usual search for credentials. Write ${NAME} to read it from the environment.
                                  secretAccessKey:
                                    type: string
                                    minLength: 1
                                    description: The access key's secret. Write ${NAME} to read it from the environment.
                                  sessionToken:
                                    type: string
                                    minLength: 1
                                    description: The token of a temporary access key. Write ${NAME} to read it from the environment.
                                  pathStyle:
                                    type: boolean
                                    description: Names the bucket in the path, not the host. The default is true with an endpoint.
                                description: For a path such as s3://bucket/folder.
                              azure:
                                type: object
                                properties:
                                  account:
                                    type: string
                                    description: The storage account, for the credentials that the SDK usually finds.
                                  endpoint:
                                    type: string
                                    description: The account's Blob URL, for the same credentials.
                                  connectionString:
                                    type: string
                                    minLength: 1
                                    description: Names the account, with its key or a SAS. Write ${NAME} to read it from the environment.
                                description: For a path such as az://container/folder.
                              format:
                                type: string
                                enum:
                                  - jsonl
                                  - csv
                                  - parquet
                                description: The default is jsonl.
                              gzip:
                                type: boolean
                                description: Compresses the files with gzip; for Parquet, their pages, in place of Snappy.
                              envelope:
                                type: boolean
                                description: Whether _key and _timestamp are written with the value. The default is true.
                              separator:
                                type: string
                                description: "CSV: the character between cells. The default is a comma."
                              escapeFormulas:
                                type: boolean
                                description: "CSV: puts ' before text that a spreadsheet would run. The default is true."
                            required:
                              - path
                            description: Writes one whole file for each batch, exactly once.
                          kafka:
                            type: object
                            properties:
                              brokers:
                                type: array
                                items:
                                  type: string
                                minItems: 1
                                maxItems: 32
                                description: Some of the cluster's brokers, each as host:port.
                              topic:
                                type: string
                                description: The topic's name.
                              clientId:
                                type: string
                                description: What the brokers' quotas and logs call it. The default is sluice-NAMESPACE.NAME.
                              tls:
                                type: object
                                properties:
                                  ca:
                                    type: string
                                    minLength: 1
                                    description: "The authorities to trust, in place of the public ones: PEM text, or the path of a file that holds it."
                                  cert:
                                    type: string
                                    minLength: 1
                                    description: "The client's certificate: PEM text, or the path of a file that holds it."
                                  key:
                                    type: string
                                    minLength: 1
                                    description: "That certificate's private key: PEM text, or the path of a file that holds it."
                                description: Connects with TLS. Write {} to trust the public authorities.
                              sasl:
                                type: object
                                properties:
                                  mechanism:
                                    type: string
                                    enum:
                                      - PLAIN
                                      - SCRAM-SHA-256
                                      - SCRAM-SHA-512
                                      - OAUTHBEARER
                                      - AWS_MSK_IAM
                                    description: PLAIN and SCRAM take username and password. OAUTHBEARER takes tokenUrl or tokenFile. AWS_MSK_IAM uses the pod's role.
                                  username:
                                    type: string
                                    minLength: 1
                                    description: The user's name.
                                  password:
                                    type: string
                                    minLength: 1
                                    description: Write ${NAME} to read it from the environment.
                                  tokenUrl:
                                    type: string
                                    description: The OAuth endpoint that gives tokens for client credentials.
                                  clientId:
                                    type: string
                                    minLength: 1
                                    description: The client's id at tokenUrl.
                                  clientSecret:
                                    type: string
                                    minLength: 1
                                    description: The client's secret. Write ${NAME} to read it from the environment.
                                  assertionFile:
                                    type: string
                                    minLength: 1
                                    description: A file with a JWT that stands in for clientSecret.
                                  scope:
                                    type: string
                                    minLength: 1
                                    description: The scopes to ask for, with spaces between them.
                                  audience:
                                    type: string
                                    minLength: 1
                                    description: The audience to ask for.
                                  tokenFile:
                                    type: string
                                    minLength: 1
                                    description: A file with a token, which something else renews.
                                  extensions:
                                    type: object
                                    additionalProperties:
                                      type: string
                                    description: SASL extensions to send with the token, such as logicalCluster.
                                  region:
                                    type: string
                                    minLength: 1
                                    description: MSK's region. The default is in the brokers' names, or else AWS_REGION.
                                  roleArn:
                                    type: string
                                    minLength: 1
                                    description: A role to assume first, as for a cluster in another account.
                                  accessKeyId:
                                    type: string
                                    minLength: 1
                                    description: Replaces the SDK's usual search for credentials. Write ${NAME} to read it from the environment.
                                  secretAccessKey:
                                    type: string
                                    minLength: 1
                                    description: The access key's secret. Write ${NAME} to read it from the environment.
                                  sessionToken:
                                    type: string
                                    minLength: 1
                                    description: The token of a temporary access key. Write ${NAME} to read it from the environment.
                                required:
                                  - mechanism
                                description: Logs in to the brokers.
                              format:
                                type: string
                                enum:
                                  - json
                                  - text
                                  - bytes
                                  - avro
                                  - protobuf
                                  - jsonSchema
                                description: How values are encoded. The default is json.
                              keyFormat:
                                type: string
                                enum:
                                  - text
                                  - bytes
                                  - avro
                                  - protobuf
                                  - jsonSchema
                                description: How keys are encoded. The default is text. In a pipeline, bytes are base64.
                              schemaRegistry:
                                type: object
                                properties:
                                  url:
                                    type: string
                                    description: Such as https://registry:8081.
                                  username:
                                    type: string
                                    description: For basic authentication.
                                  password:
                                    type: string
                                    description: Write ${NAME} to read it from the environment.
                                required:
                                  - url
                                description: The registry that holds the schemas, for avro, protobuf and jsonSchema.
                              logicalTypes:
                                type: boolean
                                description: Converts Avro's decimals, dates and times, which otherwise stay raw.
                              schema:
                                type: string
                                description: The schema to register for values. The default is the latest of TOPIC-value.
                              keySchema:
                                type: string
                                description: The schema to register for keys. The default is the latest of TOPIC-key.
                              messageType:
                                type: string
                                minLength: 1
                                description: The Protobuf message for values. The default is the schema's first.
                              keyMessageType:
                                type: string
                                minLength: 1
                                description: The Protobuf message for keys. The default is the schema's first.
                              compression:
                                type: string
                                enum:
                                  - none
                                  - gzip
                                  - snappy
                                  - lz4
                                  - zstd
                                description: The default is none.
                              messageTime:
                                type: string
                                enum:
                                  - event
                                  - clock
                                description: Stamps messages with the event time (the default), or the time of writing.
                              partitions:
                                type: integer
                                minimum: 1
                                maximum: 10000
                                description: For a topic that must be created. The default is the broker's.
                              replicationFactor:
                                type: integer
                                minimum: 1
                                maximum: 100
                                description: For a topic that must be created. The default is the broker's.
                              transactionPrefix:
                                type: string
                                description: Starts the names of the sink's own transactions, for ACLs. The default is sluice.
                            required:
                              - brokers
                              - topic
                            description: Writes each batch to a Kafka topic in a transaction, and creates a missing topic.
                          influxdb:
                            type: object
                            properties:
                              url:
                                type: string
                                description: The server, such as http://influxdb:8086.
                              database:
                                type: string
                                minLength: 1
                                description: The database, for InfluxDB 1.x and 3.
                              retentionPolicy:
                                type: string
                                minLength: 1
                                description: Its retention policy, if not the default one.
                              username:
                                type: string
                                description: The user, for InfluxDB 1.x.
                              password:
                                type: string
                                description: The user's password. Write ${NAME} for a Secret.
                              bucket:
                                type: string
                                minLength: 1
                                description: The bucket, for InfluxDB 2.x, in place of database.
                              org:
                                type: string
                                description: The bucket's organization.
                              token:
                                type: string
                                description: An API token. Write ${NAME} for a Secret.
                              timeout:
                                type: string
                                pattern: ^([0-9]{1,9}(ms|d|h|m|s)){1,5}$
                                description: How long an answer may take, or each MiB of a long one. The default is 1m.
                              version:
                                type: integer
                                minimum: 1
                                maximum: 3
                                description: The server's major version. 3 selects its own write API.
                              measurement:
                                type: string
                                minLength: 1
                                description: The measurement. The default is the point's own.
                              measurementField:
                                type: string
                                minLength: 1
                                description: The field that names the measurement. The default is _measurement.
                              tagKeys:
                                type: array
                                items:
                                  type: string
                                  minLength: 1
                                maxItems: 1000
                                description: Fields to write as tags, beside the point's own tags.
                              tagsField:
                                type: string
                                minLength: 1
                                description: A field that holds a map of further tags.
                              metadataTags:
                                type: array
                                items:
                                  type: string
                                  enum:
                                    - key
                                    - source
                                maxItems: 2
                                description: Writes the record's key, or its source's name, as a tag of that name.
                              fieldKeys:
                                type: array
                                items:
                                  type: string
                                  minLength: 1
                                maxItems: 1000
                                description: The only fields to write. The default is all others.
                              integerFields:
                                type: array
                                items:
                                  type: string
                                  minLength: 1
                                maxItems: 1000
                                description: Fields whose numbers are written as integers.
                              integersAsFloats:
                                type: boolean
                                description: Writes counts and InfluxDB's own integers as floats too.
                              timeField:
                                type: string
                                minLength: 1
                                description: The field with the time. The default is the timestamp.
                              timeUnit:
                                type: string
                                enum:
                                  - s
                                  - ms
                                  - us
                                  - ns
                                description: What a numeric timeField counts since 1970. The default is ms.
                              precision:
                                type: string
                                enum:
                                  - s
                                  - ms
                                  - us
                                  - ns
                                description: What times are rounded down to. The default is ns.
                              batchSize:
                                type: integer
                                minimum: 1
                                maximum: 1000000
                                description: The most points in one request. The default is 5000.
                            required:
                              - url
                            description: Writes points to InfluxDB 1.x, 2.x or 3. A replay overwrites them with themselves.
                          redis:
                            type: object
                            properties:
                              url:
                                type: string
                                description: Such as redis://host:6379/0, or rediss:// for TLS.
                              username:
                                type: string
                                description: The ACL user.
                              password:
                                type: string
                                description: Write ${NAME}, to read it from the environment.
                              type:
                                type: string
                                enum:
                                  - string
                                  - hash
                                  - stream
                                  - sortedSet
                                description: What each record becomes. The default is a string that holds its JSON.
                              prefix:
                                type: string
                                description: Text to put before each Redis key.
                              key:
                                type: string
                                description: Gives the Redis key. The default is the record's key.
                              score:
                                type: string
                                description: "For sortedSet: gives the score of the record's key."
                              ttl:
                                type: string
                                pattern: ^([0-9]{1,9}(ms|d|h|m|s)){1,5}$
                                description: How long a Redis key lives after its last write.
                              maxLength:
                                type: integer
                                minimum: 1
                                description: Keeps a stream's newest entries, or a sorted set's highest, up to this many.
                              timeout:
                                type: string
                                pattern: ^([0-9]{1,9}(ms|d|h|m|s)){1,5}$
                                description: How long the server may be silent. The default is 30s.
                            required:
                              - url
                            description: Writes a string, a hash, a stream entry or a sorted set's member for each record.
                          http:
                            type: object
                            properties:
                              url:
                                type: string
                                description: Where to send the records.
                              method:
                                type: string
                                enum:
                                  - POST
                                  - PUT
                                  - PATCH
                                description: The default is POST.
                              headers:
                                type: object
                                additionalProperties:
                                  type: string
                                description: "Headers for each request, such as Authorization: Bearer ${TOKEN}."
                              batchSize:
                                type: integer
                                minimum: 1
                                maximum: 100000
                                description: Sends JSON lists of up to this many records. The default is one record, no list.
                              envelope:
                                type: boolean
                                description: Sends _key and _timestamp beside the _value. The default is the value alone.
                              timeout:
                                type: string
                                pattern: ^([0-9]{1,9}(ms|d|h|m|s)){1,5}$
                                description: How long an answer may take, or each MiB of a long one. The default is 30s.
                            required:
                              - url
                            description: Calls a webhook for each record or list of records, with an Idempotency-Key.
                          console:
                            type: object
                            properties:
                              format:
                                type: string
                                enum:
                                  - jsonl
                                  - table
                                description: "JSON lines (the default), or a table: live on a terminal, plain in a log."
                              envelope:
                                type: boolean
                                description: Whether the key and the timestamp are shown too. The default is true.
                            description: Prints records to standard output.
                          module:
                            type: object
                            properties:
                              path:
                                type: string
                                minLength: 1
                                description: The JavaScript or TypeScript file.
                              export:
                                type: string
                                minLength: 1
                                description: Which export to use, if not the default.
                              options:
                                type: object
                                x-kubernetes-preserve-unknown-fields: true
                                description: Settings for the code.
                            required:
                              - path
                            description: "Writes to your own code: a sink, or a function that makes one."
                          name:
                            type: string
                            pattern: ^[A-Za-z][A-Za-z0-9_-]*$
                            maxLength: 63
                            description: "Its name in logs and metrics. The default is the kind: file, then file-2."
                          from:
                            type: array
                            items:
                              type: string
                              pattern: ^[A-Za-z][A-Za-z0-9_-]*$
                              maxLength: 63
                              description: A source or a stream.
                            minItems: 1
                            maxItems: 64
                            description: The sources and streams that it takes. The default is main.
                          when:
                            type: string
                            description: It takes only the records for which this is true.
                        x-kubernetes-validations:
                          - rule: "[has(self.file), has(self.kafka), has(self.influxdb), has(self.redis), has(self.http), has(self.console), has(self.module)].exists_one(given, given)"
                            message: "needs exactly one of: file, kafka, influxdb, redis, http, console, module"
                      minItems: 1
                      maxItems: 32
                      description: Where results go.
                    batch:
                      type: object
                      properties:
                        minInterval:
                          type: string
                          pattern: ^([0-9]{1,9}(ms|d|h|m|s)){1,5}$
                          description: The least time between the starts of two batches. The default is 0s.
                        maxRecords:
                          type: integer
                          minimum: 1
                          maximum: 1000000
                          description: "The most records in a batch. The default is 50000: up to 200000 while results are few, and fewer for windows that overlap much."
                      description: How input is cut into batches.
                    onError:
                      type: string
                      enum:
                        - fail
                        - skip
                        - deadLetter
                      description: What becomes of a record that can never succeed. The default is fail.
                    deadLetter:
                      type: object
                      properties:
                        file:
                          type: object
                          properties:
                            path:
                              type: string
                              minLength: 1
                              description: "The folder to write to: local, s3:// or az://. It is created if it is missing."
                            s3:
                              type: object
                              properties:
                                region:
                                  type: string
                                  minLength: 1
                                  description: Such as eu-west-1. The default is AWS_REGION.
                                endpoint:
                                  type: string
                                  description: The URL of a compatible service, or of a private endpoint.
                                accessKeyId:
                                  type: string
                                  minLength: 1
                                  description: Replaces the SDK's usual search for credentials. Write ${NAME} to read it from the environment.
                                secretAccessKey:
                                  type: string
                                  minLength: 1
                                  description: The access key's secret. Write ${NAME} to read it from the environment.
                                sessionToken:
                                  type: string
                                  minLength: 1
                                  description: The token of a temporary access key. Write ${NAME} to read it from the environment.
                                pathStyle:
                                  type: boolean
                                  description: Names the bucket in the path, not the host. The default is true with an endpoint.
                              description: For a path such as s3://bucket/folder.
                            azure:
                              type: object
                              properties:
                                account:
                                  type: string
                                  description: The storage account, for the credentials that the SDK usually finds.
                                endpoint:
                                  type: string
                                  description: The account's Blob URL, for the same credentials.
                                connectionString:
                                  type: string
                                  minLength: 1
                                  description: Names the account, with its key or a SAS. Write ${NAME} to read it from the environment.
                              description: For a path such as az://container/folder.
                            format:
                              type: string
                              enum:
                                - jsonl
                                - csv
                                - parquet
                              description: The default is jsonl.
                            gzip:
                              type: boolean
                              description: Compresses the files with gzip; for Parquet, their pages, in place of Snappy.
                            envelope:
                              type: boolean
                              description: Whether _key and _timestamp are written with the value. The default is true.
                            separator:
                              type: string
                              description: "CSV: the character between cells. The default is a comma."
                            escapeFormulas:
                              type: boolean
                              description: "CSV: puts ' before text that a spreadsheet would run. The default is true."
                          required:
                            - path
                          description: Writes one whole file for each batch, exactly once.
                        kafka:
                          type: object
                          properties:
                            brokers:
                              type: array
                              items:
                                type: string
                              minItems: 1
                              maxItems: 32
                              description: Some of the cluster's brokers, each as host:port.
                            topic:
                              type: string
                              description: The topic's name.
                            clientId:
                              type: string
                              description: What the brokers' quotas and logs call it. The default is sluice-NAMESPACE.NAME.
                            tls:
                              type: object
                              properties:
                                ca:
                                  type: string
                                  minLength: 1
                                  description: "The authorities to trust, in place of the public ones: PEM text, or the path of a file that holds it."
                                cert:
                                  type: string
                                  minLength: 1
                                  description: "The client's certificate: PEM text, or the path of a file that holds it."
                                key:
                                  type: string
                                  minLength: 1
                                  description: "That certificate's private key: PEM text, or the path of a file that holds it."
                              description: Connects with TLS. Write {} to trust the public authorities.
                            sasl:
                              type: object
                              properties:
                                mechanism:
                                  type: string
                                  enum:
                                    - PLAIN
                                    - SCRAM-SHA-256
                                    - SCRAM-SHA-512
                                    - OAUTHBEARER
                                    - AWS_MSK_IAM
                                  description: PLAIN and SCRAM take username and password. OAUTHBEARER takes tokenUrl or tokenFile. AWS_MSK_IAM uses the pod's role.
                                username:
                                  type: string
                                  minLength: 1
                                  description: The user's name.
                                password:
                                  type: string
                                  minLength: 1
                                  description: Write ${NAME} to read it from the environment.
                                tokenUrl:
                                  type: string
                                  description: The OAuth endpoint that gives tokens for client credentials.
                                clientId:
                                  type: string
                                  minLength: 1
                                  description: The client's id at tokenUrl.
                                clientSecret:
                                  type: string
                                  minLength: 1
                                  description: The client's secret. Write ${NAME} to read it from the environment.
                                assertionFile:
                                  type: string
                                  minLength: 1
                                  description: A file with a JWT that stands in for clientSecret.
                                scope:
                                  type: string
                                  minLength: 1
                                  description: The scopes to ask for, with spaces between them.
                                audience:
                                  type: string
                                  minLength: 1
                                  description: The audience to ask for.
                                tokenFile:
                                  type: string
                                  minLength: 1
                                  description: A file with a token, which something else renews.
                                extensions:
                                  type: object
                                  additionalProperties:
                                    type: string
                                  description: SASL extensions to send with the token, such as logicalCluster.
                                region:
                                  type: string
                                  minLength: 1
                                  description: MSK's region. The default is in the brokers' names, or else AWS_REGION.
                                roleArn:
                                  type: string
                                  minLength: 1
                                  description: A role to assume first, as for a cluster in another account.
                                accessKeyId:
                                  type: string
                                  minLength: 1
                                  description: Replaces the SDK's usual search for credentials. Write ${NAME} to read it from the environment.
                                secretAccessKey:
                                  type: string
                                  minLength: 1
                                  description: The access key's secret. Write ${NAME} to read it from the environment.
                                sessionToken:
                                  type: string
                                  minLength: 1
                                  description: The token of a temporary access key. Write ${NAME} to read it from the environment.
                              required:
                                - mechanism
                              description: Logs in to the brokers.
                            format:
                              type: string
                              enum:
                                - json
                                - text
                                - bytes
                                - avro
                                - protobuf
                                - jsonSchema
                              description: How values are encoded. The default is json.
                            keyFormat:
                              type: string
                              enum:
                                - text
                                - bytes
                                - avro
                                - protobuf
                                - jsonSchema
                              description: How keys are encoded. The default is text. In a pipeline, bytes are base64.
                            schemaRegistry:
                              type: object
                              properties:
                                url:
                                  type: string
                                  description: Such as https://registry:8081.
                                username:
                                  type: string
                                  description: For basic authentication.
                                password:
                                  type: string
                                  description: Write ${NAME} to read it from the environment.
                              required:
                                - url
                              description: The registry that holds the schemas, for avro, protobuf and jsonSchema.
                            logicalTypes:
                              type: boolean
                              description: Converts Avro's decimals, dates and times, which otherwise stay raw.
                            schema:
                              type: string
                              description: The schema to register for values. The default is the latest of TOPIC-value.
                            keySchema:
                              type: string
                              description: The schema to register for keys. The default is the latest of TOPIC-key.
                            messageType:
                              type: string
                              minLength: 1
                              description: The Protobuf message for values. The default is the schema's first.
                            keyMessageType:
                              type: string
                              minLength: 1
                              description: The Protobuf message for keys. The default is the schema's first.
                            compression:
                              type: string
                              enum:
                                - none
                                - gzip
                                - snappy
                                - lz4
                                - zstd
                              description: The default is none.
                            messageTime:
                              type: string
                              enum:
                                - event
                                - clock
                              description: Stamps messages with the event time (the default), or the time of writing.
                            partitions:
                              type: integer
                              minimum: 1
                              maximum: 10000
                              description: For a topic that must be created. The default is the broker's.
                            replicationFactor:
                              type: integer
                              minimum: 1
                              maximum: 100
                              description: For a topic that must be created. The default is the broker's.
                            transactionPrefix:
                              type: string
                              description: Starts the names of the sink's own transactions, for ACLs. The default is sluice.
                          required:
                            - brokers
                            - topic
                          description: Writes each batch to a Kafka topic in a transaction, and creates a missing topic.
                        influxdb:
                          type: object
                          properties:
                            url:
                              type: string
                              description: The server, such as http://influxdb:8086.
                            database:
                              type: string
                              minLength: 1
                              description: The database, for InfluxDB 1.x and 3.
                            retentionPolicy:
                              type: string
                              minLength: 1
                              description: Its retention policy, if not the default one.
                            username:
                              type: string
                              description: The user, for InfluxDB 1.x.
                            password:
                              type: string
                              description: The user's password. Write ${NAME} for a Secret.
                            bucket:
                              type: string
                              minLength: 1
                              description: The bucket, for InfluxDB 2.x, in place of database.
                            org:
                              type: string
                              description: The bucket's organization.
                            token:
                              type: string
                              description: An API token. Write ${NAME} for a Secret.
                            timeout:
                              type: string
                              pattern: ^([0-9]{1,9}(ms|d|h|m|s)){1,5}$
                              description: How long an answer may take, or each MiB of a long one. The default is 1m.
                            version:
                              type: integer
                              minimum: 1
                              maximum: 3
                              description: The server's major version. 3 selects its own write API.
                            measurement:
                              type: string
                              minLength: 1
                              description: The measurement. The default is the point's own.
                            measurementField:
                              type: string
                              minLength: 1
                              description: The field that names the measurement. The default is _measurement.
                            tagKeys:
                              type: array
                              items:
                                type: string
                                minLength: 1
                              maxItems: 1000
                              description: Fields to write as tags, beside the point's own tags.
                            tagsField:
                              type: string
                              minLength: 1
                              description: A field that holds a map of further tags.
                            metadataTags:
                              type: array
                              items:
                                type: string
                                enum:
                                  - key
                                  - source
                              maxItems: 2
                              description: Writes the record's key, or its source's name, as a tag of that name.
                            fieldKeys:
                              type: array
                              items:
                                type: string
                                minLength: 1
                              maxItems: 1000
                              description: The only fields to write. The default is all others.
                            integerFields:
                              type: array
                              items:
                                type: string
                                minLength: 1
                              maxItems: 1000
                              description: Fields whose numbers are written as integers.
                            integersAsFloats:
                              type: boolean
                              description: Writes counts and InfluxDB's own integers as floats too.
                            timeField:
                              type: string
                              minLength: 1
                              description: The field with the time. The default is the timestamp.
                            timeUnit:
                              type: string
                              enum:
                                - s
                                - ms
                                - us
                                - ns
                              description: What a numeric timeField counts since 1970. The default is ms.
                            precision:
                              type: string
                              enum:
                                - s
                                - ms
                                - us
                                - ns
                              description: What times are rounded down to. The default is ns.
                            batchSize:
                              type: integer
                              minimum: 1
                              maximum: 1000000
                              description: The most points in one request. The default is 5000.
                          required:
                            - url
                          description: Writes points to InfluxDB 1.x, 2.x or 3. A replay overwrites them with themselves.
                        redis:
                          type: object
                          properties:
                            url:
                              type: string
                              description: Such as redis://host:6379/0, or rediss:// for TLS.
                            username:
                              type: string
                              description: The ACL user.
                            password:
                              type: string
                              description: Write ${NAME}, to read it from the environment.
                            type:
                              type: string
                              enum:
                                - string
                                - hash
                                - stream
                                - sortedSet
                              description: What each record becomes. The default is a string that holds its JSON.
                            prefix:
                              type: string
                              description: Text to put before each Redis key.
                            key:
                              type: string
                              description: Gives the Redis key. The default is the record's key.
                            score:
                              type: string
                              description: "For sortedSet: gives the score of the record's key."
                            ttl:
                              type: string
                              pattern: ^([0-9]{1,9}(ms|d|h|m|s)){1,5}$
                              description: How long a Redis key lives after its last write.
                            maxLength:
                              type: integer
                              minimum: 1
                              description: Keeps a stream's newest entries, or a sorted set's highest, up to this many.
                            timeout:
                              type: string
                              pattern: ^([0-9]{1,9}(ms|d|h|m|s)){1,5}$
                              description: How long the server may be silent. The default is 30s.
                          required:
                            - url
                          description: Writes a string, a hash, a stream entry or a sorted set's member for each record.
                        http:
                          type: object
                          properties:
                            url:
                              type: string
                              description: Where to send the records.
                            method:
                              type: string
                              enum:
                                - POST
                                - PUT
                                - PATCH
                              description: The default is POST.
                            headers:
                              type: object
                              additionalProperties:
                                type: string
                              description: "Headers for each request, such as Authorization: Bearer ${TOKEN}."
                            batchSize:
                              type: integer
                              minimum: 1
                              maximum: 100000
                              description: Sends JSON lists of up to this many records. The default is one record, no list.
                            envelope:
                              type: boolean
                              description: Sends _key and _timestamp beside the _value. The default is the value alone.
                            timeout:
                              type: string
                              pattern: ^([0-9]{1,9}(ms|d|h|m|s)){1,5}$
                              description: How long an answer may take, or each MiB of a long one. The default is 30s.
                          required:
                            - url
                          description: Calls a webhook for each record or list of records, with an Idempotency-Key.
                        console:
                          type: object
                          properties:
                            format:
                              type: string
                              enum:
                                - jsonl
                                - table
                              description: "JSON lines (the default), or a table: live on a terminal, plain in a log."
                            envelope:
                              type: boolean
                              description: Whether the key and the timestamp are shown too. The default is true.
                          description: Prints records to standard output.
                        module:
                          type: object
                          properties:
                            path:
                              type: string
                              minLength: 1
                              description: The JavaScript or TypeScript file.
                            export:
                              type: string
                              minLength: 1
                              description: Which export to use, if not the default.
                            options:
                              type: object
                              x-kubernetes-preserve-unknown-fields: true
                              description: Settings for the code.
                          required:
                            - path
                          description: "Writes to your own code: a sink, or a function that makes one."
                        name:
                          type: string
                          pattern: ^[A-Za-z][A-Za-z0-9_-]*$
                          maxLength: 63
                          description: "Its name in logs and metrics. The default is the kind: file, then file-2."
                      description: The sink for such records. It gets the raw record, its position and the cause.
                      x-kubernetes-validations:
                        - rule: "[has(self.file), has(self.kafka), has(self.influxdb), has(self.redis), has(self.http), has(self.console), has(self.module)].exists_one(given, given)"
                          message: "needs exactly one of: file, kafka, influxdb, redis, http, console, module"
                  required:
                    - sources
                    - sinks
                  description: What the engine reads, computes and writes. Without it, the image runs as it is.
                configManager:
                  type: object
                  properties:
                    kafka:
                      type: object
                      properties:
                        brokers:
                          type: array
                          items:
                            type: string
                          minItems: 1
                          maxItems: 32
                          description: Some of the cluster's brokers, each as host:port.
                        topic:
                          type: string
                          description: The topic's name.
                        clientId:
                          type: string
                          description: What the brokers' quotas and logs call it. The default is sluice-TOPIC.
                        tls:
                          type: object
                          properties:
                            ca:
                              type: string
                              minLength: 1
                              description: "The authorities to trust, in place of the public ones: PEM text, or the path of a file that holds it."
                            cert:
                              type: string
                              minLength: 1
                              description: "The client's certificate: PEM text, or the path of a file that holds it."
                            key:
                              type: string
                              minLength: 1
                              description: "That certificate's private key: PEM text, or the path of a file that holds it."
                          description: Connects with TLS. Write {} to trust the public authorities.
                        sasl:
                          type: object
                          properties:
                            mechanism:
                              type: string
                              enum:
                                - PLAIN
                                - SCRAM-SHA-256
                                - SCRAM-SHA-512
                                - OAUTHBEARER
                                - AWS_MSK_IAM
                              description: PLAIN and SCRAM take username and password. OAUTHBEARER takes tokenUrl or tokenFile. AWS_MSK_IAM uses the pod's role.
                            username:
                              type: string
                              minLength: 1
                              description: The user's name.
                            password:
                              type: string
                              minLength: 1
                              description: Write ${NAME} to read it from the environment.
                            tokenUrl:
                              type: string
                              description: The OAuth endpoint that gives tokens for client credentials.
                            clientId:
                              type: string
                              minLength: 1
                              description: The client's id at tokenUrl.
                            clientSecret:
                              type: string
                              minLength: 1
                              description: The client's secret. Write ${NAME} to read it from the environment.
                            assertionFile:
                              type: string
                              minLength: 1
                              description: A file with a JWT that stands in for clientSecret.
                            scope:
                              type: string
                              minLength: 1
                              description: The scopes to ask for, with spaces between them.
                            audience:
                              type: string
                              minLength: 1
                              description: The audience to ask for.
                            tokenFile:
                              type: string
                              minLength: 1
                              description: A file with a token, which something else renews.
                            extensions:
                              type: object
                              additionalProperties:
                                type: string
                              description: SASL extensions to send with the token, such as logicalCluster.
                            region:
                              type: string
                              minLength: 1
                              description: MSK's region. The default is in the brokers' names, or else AWS_REGION.
                            roleArn:
                              type: string
                              minLength: 1
                              description: A role to assume first, as for a cluster in another account.
                            accessKeyId:
                              type: string
                              minLength: 1
                              description: Replaces the SDK's usual search for credentials. Write ${NAME} to read it from the environment.
                            secretAccessKey:
                              type: string
                              minLength: 1
                              description: The access key's secret. Write ${NAME} to read it from the environment.
                            sessionToken:
                              type: string
                              minLength: 1
                              description: The token of a temporary access key. Write ${NAME} to read it from the environment.
                          required:
                            - mechanism
                          description: Logs in to the brokers.
                      required:
                        - brokers
                        - topic
                      description: The topic on which each change is announced. It must keep its events for good.
                    contentStore:
                      x-kubernetes-preserve-unknown-fields: true
                      description: "Where content is kept: file (the default) and mongo both mean the volume. For S3 or Azure Blob, give path, and s3 or azure as for a file sink."
                    token:
                      type: string
                      minLength: 1
                      description: The bearer token that may read and write, in place of one made on the volume. Write ${NAME} to read it from the environment.
                    readToken:
                      type: string
                      minLength: 1
                      description: A bearer token that may only read. Write ${NAME} to read it from the environment.
                    maxUploadSize:
                      type: string
                      pattern: ^([1-9][0-9]*(\.[0-9]+)?|0\.0*[1-9][0-9]*)[MGTP]i?$
                      maxLength: 20
                      description: The largest upload. The default is 2Gi.
                      x-kubernetes-validations:
                        - rule: self.matches(r'^([1-9][0-9]*(\.[0-9]+)?|0\.0*[1-9][0-9]*)[MGTP]i?$')
                          message: "is not a size: write a number and a unit, such as 500Mi or 10Gi"
                    probes:
                      type: boolean
                      description: Whether its pod has probes. The default is true.
                  description: Runs a configuration manager in place of a pipeline. It has a volume, a Service and, with publicAccess, a page in the portal.
                state:
                  type: object
                  properties:
                    enabled:
                      type: boolean
                      description: Whether each replica has a volume of its own.
                      default: true
                    size:
                      type: string
                      pattern: ^([1-9][0-9]*(\.[0-9]+)?|0\.0*[1-9][0-9]*)[MGTP]i?$
                      maxLength: 20
                      description: The size of each volume. It can grow, but not shrink.
                      default: 1Gi
                      x-kubernetes-validations:
                        - rule: self.matches(r'^([1-9][0-9]*(\.[0-9]+)?|0\.0*[1-9][0-9]*)[MGTP]i?$')
                          message: "is not a size: write a number and a unit, such as 500Mi or 10Gi"
                    storageClassName:
                      type: string
                      description: The class of new volumes. The default is the cluster's default class.
                    path:
                      type: string
                      pattern: ^\/
                      maxLength: 4096
                      description: Where the container sees the volume.
                      default: /app/state
                    retention:
                      type: string
                      enum:
                        - Retain
                        - Delete
                      description: Whether the volumes outlive this resource, or are deleted with it.
                      default: Retain
                    snapshots:
                      type: object
                      properties:
                        to:
                          type: string
                          minLength: 1
                          maxLength: 900
                          description: "Where they go: s3://bucket/folder, az://container/folder, or a mounted folder."
                        schedule:
                          type: string
                          maxLength: 200
                          description: When to take one, as a cron schedule in UTC.
                          default: 0 * * * *
                        keep:
                          type: integer
                          minimum: 1
                          maximum: 1000
                          description: How many of the deployment's own to keep. Older ones are deleted.
                          default: 24
                        s3:
                          type: object
                          properties:
                            region:
                              type: string
                              minLength: 1
                              description: Such as eu-west-1. The default is AWS_REGION.
                            endpoint:
                              type: string
                              description: The URL of a compatible service, or of a private endpoint.
                            accessKeyId:
                              type: string
                              minLength: 1
                              description: Replaces the SDK's usual search for credentials. Write ${NAME} to read it from the environment.
                            secretAccessKey:
                              type: string
                              minLength: 1
                              description: The access key's secret. Write ${NAME} to read it from the environment.
                            sessionToken:
                              type: string
                              minLength: 1
                              description: The token of a temporary access key. Write ${NAME} to read it from the environment.
                            pathStyle:
                              type: boolean
                              description: Names the bucket in the path, not the host. The default is true with an endpoint.
                          description: For a path such as s3://bucket/folder.
                        azure:
                          type: object
                          properties:
                            account:
                              type: string
                              description: The storage account, for the credentials that the SDK usually finds.
                            endpoint:
                              type: string
                              description: The account's Blob URL, for the same credentials.
                            connectionString:
                              type: string
                              minLength: 1
                              description: Names the account, with its key or a SAS. Write ${NAME} to read it from the environment.
                          description: For a path such as az://container/folder.
                      required:
                        - to
                      description: Copies of a pipeline's state, taken while it runs. An empty volume starts from one.
                    reset:
                      type: object
                      properties:
                        id:
                          type: string
                          pattern: ^[A-Za-z0-9][\w.:-]*$
                          maxLength: 63
                          description: Names the reset. It happens once for each id, so a used one does nothing.
                        startAt:
                          type: string
                          description: "Empties the state, and reads the sources from: earliest, latest, or a time."
                        snapshot:
                          type: string
                          minLength: 1
                          description: "Goes back to a snapshot: its location, or latest. replaced undoes the last reset."
                      required:
                        - id
                      description: Replaces the state once, to process input again.
                      x-kubernetes-validations:
                        - rule: has(self.startAt) != has(self.snapshot)
                          fieldPath: .startAt
                          message: "a reset needs either startAt or snapshot: give one of them"
                    labels:
                      type: object
                      additionalProperties:
                        type: string
                        pattern: ^([A-Za-z0-9]([-A-Za-z0-9_.]*[A-Za-z0-9])?)?$
                        maxLength: 63
                      description: More labels for the claims.
                    annotations:
                      type: object
                      additionalProperties:
                        type: string
                      description: More annotations for the claims.
                  description: A persistent volume for each replica. A pipeline or a configManager has one unless it is disabled.
                rollout:
                  type: object
                  properties:
                    progressDeadline:
                      type: string
                      pattern: ^([0-9]{1,9}(ms|d|h|m|s)){1,5}$
                      maxLength: 55
                      description: How long the pods have to become ready.
                      default: 10m
                      x-kubernetes-validations:
                        - rule: self.matches(r'^([0-9]{1,9}(ms|d|h|m|s)){1,5}$')
                          message: "is not a duration: write a whole number and a unit, such as 10ms, 90s, 1h30m or 7d"
                    rollback:
                      type: boolean
                      description: Whether a Service whose new revision fails goes back to its last healthy one.
                      default: true
                    probation:
                      type: object
                      properties:
                        duration:
                          type: string
                          pattern: ^([0-9]{1,9}(ms|d|h|m|s)){1,5}$
                          maxLength: 55
                          description: How long a new revision must run, with no restart, to become the rollback target.
                          default: 1m
                          x-kubernetes-validations:
                            - rule: self.matches(r'^([0-9]{1,9}(ms|d|h|m|s)){1,5}$')
                              message: "is not a duration: write a whole number and a unit, such as 10ms, 90s, 1h30m or 7d"
                        maxErrorRatio:
                          type: number
                          minimum: 0
                          maximum: 1
                          description: The share of records that may fail, unless the revision before failed as many.
                          default: 0.5
                        maxStall:
                          type: string
                          pattern: ^([0-9]{1,9}(ms|d|h|m|s)){1,5}$
                          maxLength: 55
                          description: How long a batch may take, and how long an engine waits for a rollback.
                          default: 5m
                          x-kubernetes-validations:
                            - rule: self.matches(r'^([0-9]{1,9}(ms|d|h|m|s)){1,5}$')
                              message: "is not a duration: write a whole number and a unit, such as 10ms, 90s, 1h30m or 7d"
                      description: What a new revision must show before it becomes the one to go back to.
                    after:
                      type: array
                      items:
                        type: string
                        pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                        maxLength: 253
                      maxItems: 32
                      description: StreamDeployments of this namespace. A new revision waits until they are ready on theirs.
                  description: How a new revision is judged, and what happens if it fails.
                  default: {}
                network:
                  type: object
                  properties:
                    type:
                      type: string
                      enum:
                        - ClusterIP
                        - NodePort
                        - LoadBalancer
                      description: The type of the Service. The default is ClusterIP.
                    ports:
                      type: array
                      items:
                        type: object
                        properties:
                          port:
                            type: integer
                            minimum: 1
                            maximum: 65535
                            description: The port of the Service.
                          targetPort:
                            type: integer
                            minimum: 1
                            maximum: 65535
                            description: The port of the pods. The default is port.
                          protocol:
                            type: string
                            enum:
                              - TCP
                              - UDP
                              - SCTP
                            description: The default is TCP.
                          name:
                            type: string
                            pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?$
                            maxLength: 63
                            description: "The default is made of protocol and port: tcp-80."
                        required:
                          - port
                      maxItems: 32
                      description: The ports. An Ingress leads to the first.
                      default: []
                  description: A Kubernetes Service in front of the pods.
                  x-kubernetes-validations:
                    - rule: "self.ports.all(a, self.ports.exists_one(b, a.port == b.port && (has(a.protocol) ? a.protocol : 'TCP') == (has(b.protocol) ? b.protocol : 'TCP')))"
                      fieldPath: .ports
                      message: "lists a port twice: remove one"
                    - rule: self.ports.all(a, !has(a.name) || self.ports.exists_one(b, has(b.name) && a.name == b.name))
                      fieldPath: .ports
                      message: "has two ports of one name: rename one"
                publicAccess:
                  type: object
                  properties:
                    enabled:
                      type: boolean
                      description: Whether there is an Ingress.
                      default: true
                    urlPrefix:
                      type: string
                      pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?$
                      maxLength: 63
                      description: The first part of the host name; the operator's public domain is the rest. Of two resources with one prefix, the older gets it.
                    tls:
                      type: object
                      properties:
                        secretName:
                          type: string
                          pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                          maxLength: 253
                          description: The Secret with the certificate. The default is the ingress controller's.
                      description: Has the Ingress serve its host over TLS.
                    annotations:
                      type: object
                      additionalProperties:
                        type: string
                      description: Annotations for the Ingress, as its controller or cert-manager reads them.
                  description: An Ingress to the first port of network, or else to port 80.
                  x-kubernetes-validations:
                    - rule: "!self.enabled || has(self.urlPrefix)"
                      fieldPath: .urlPrefix
                      message: is required while public access is enabled
                plugin:
                  type: object
                  properties:
                    embeddedView:
                      x-kubernetes-preserve-unknown-fields: true
                      description: "Shows the deployment's public URL inside the portal. Write true, or any of three flags that default to false: enabled, hideHeader (no title above it) and default (it opens instead of the overview)."
                    sidebarItem:
                      type: object
                      properties:
                        show:
                          type: boolean
                          description: Whether the item is shown.
                          default: false
                        label:
                          type: string
                          minLength: 1
                          maxLength: 63
                          description: Its text. The default is the name.
                        icon:
                          type: string
                          pattern: ^[a-z0-9_]+$
                          maxLength: 63
                          description: The name of a Material icon, such as tune. The default is extension.
                        order:
                          type: integer
                          minimum: -1000000
                          maximum: 1000000
                          description: Lower comes first, and items without one last. Ties go by namespace, then name.
                        badge:
                          type: string
                          maxLength: 15
                          description: A short note beside the label, such as Beta.
                      description: A link in the portal's sidebar, in this namespace.
                    globalItem:
                      type: object
                      properties:
                        show:
                          type: boolean
                          description: Whether the item is shown.
                          default: false
                        label:
                          type: string
                          minLength: 1
                          maxLength: 63
                          description: Its text. The default is the name.
                        icon:
                          type: string
                          pattern: ^[a-z0-9_]+$
                          maxLength: 63
                          description: The name of a Material icon, such as tune. The default is extension.
                        order:
                          type: integer
                          minimum: -1000000
                          maximum: 1000000
                          description: Lower comes first, and items without one last. Ties go by namespace, then name.
                        badge:
                          type: string
                          maxLength: 15
                          description: A short note beside the label, such as Beta.
                      description: A link in the portal's header, on every page.
                  description: How the deployment appears in the portal. A change here restarts no pod.
                command:
                  type: array
                  items:
                    type: string
                  description: Replaces the image's entry point; with a pipeline, the sluice command.
                args:
                  type: array
                  items:
                    type: string
                  description: The command's arguments. With a pipeline, they follow those of the engine.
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
                  description: Environment variables. A connector's settings read them as ${NAME}.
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
                  description: The processor time and memory of each pod.
                volumes:
                  type: array
                  items:
                    type: object
                    properties:
                      name:
                        type: string
                        pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?$
                        maxLength: 63
                        description: The name by which volumeMounts refers to it.
                      secret:
                        type: object
                        properties:
                          secretName:
                            type: string
                            pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                            maxLength: 253
                            description: Its name, in this namespace.
                          items:
                            type: array
                            items:
                              type: object
                              properties:
                                key:
                                  type: string
                                  description: The key.
                                path:
                                  type: string
                                  description: The file that it becomes, within the volume.
                                mode:
                                  type: integer
                                  minimum: 0
                                  maximum: 511
                                  description: The file's permission bits.
                              required:
                                - key
                                - path
                            description: The keys to mount. The default is all of them.
                          defaultMode:
                            type: integer
                            minimum: 0
                            maximum: 511
                            description: The permission bits of the files.
                          optional:
                            type: boolean
                            description: Whether pods may start without it.
                        required:
                          - secretName
                        description: Files from a Secret. A change of them rolls the pods.
                      configMap:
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
                          items:
                            type: array
                            items:
                              type: object
                              properties:
                                key:
                                  type: string
                                  description: The key.
                                path:
                                  type: string
                                  description: The file that it becomes, within the volume.
                                mode:
                                  type: integer
                                  minimum: 0
                                  maximum: 511
                                  description: The file's permission bits.
                              required:
                                - key
                                - path
                            description: The keys to mount. The default is all of them.
                          defaultMode:
                            type: integer
                            minimum: 0
                            maximum: 511
                            description: The permission bits of the files.
                        required:
                          - name
                        description: Files from a ConfigMap. A change of them rolls the pods.
                      projected:
                        type: object
                        properties:
                          sources:
                            type: array
                            items:
                              type: object
                              properties:
                                secret:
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
                                    items:
                                      type: array
                                      items:
                                        type: object
                                        properties:
                                          key:
                                            type: string
                                            description: The key.
                                          path:
                                            type: string
                                            description: The file that it becomes, within the volume.
                                          mode:
                                            type: integer
                                            minimum: 0
                                            maximum: 511
                                            description: The file's permission bits.
                                        required:
                                          - key
                                          - path
                                      description: The keys to mount. The default is all of them.
                                  required:
                                    - name
                                  description: Files from a Secret.
                                configMap:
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
                                    items:
                                      type: array
                                      items:
                                        type: object
                                        properties:
                                          key:
                                            type: string
                                            description: The key.
                                          path:
                                            type: string
                                            description: The file that it becomes, within the volume.
                                          mode:
                                            type: integer
                                            minimum: 0
                                            maximum: 511
                                            description: The file's permission bits.
                                        required:
                                          - key
                                          - path
                                      description: The keys to mount. The default is all of them.
                                  required:
                                    - name
                                  description: Files from a ConfigMap.
                              x-kubernetes-preserve-unknown-fields: true
                            description: Secrets, ConfigMaps and other projections.
                          defaultMode:
                            type: integer
                            minimum: 0
                            maximum: 511
                            description: The permission bits of the files.
                        required:
                          - sources
                        description: Files from several sources in one folder.
                    required:
                      - name
                    x-kubernetes-preserve-unknown-fields: true
                  maxItems: 100
                  description: More volumes, of any kind that a pod can have.
                volumeMounts:
                  type: array
                  items:
                    type: object
                    properties:
                      name:
                        type: string
                        pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?$
                        maxLength: 63
                        description: The name of one of volumes, or state.
                      mountPath:
                        type: string
                        pattern: ^\/
                        maxLength: 4096
                        description: Where the container sees it.
                      readOnly:
                        type: boolean
                        description: Whether writing is refused.
                      recursiveReadOnly:
                        type: string
                        enum:
                          - Disabled
                          - IfPossible
                          - Enabled
                        description: Whether readOnly covers the mounts below it too.
                      subPath:
                        type: string
                        description: The part of the volume to mount.
                      subPathExpr:
                        type: string
                        description: Like subPath, with $(VARIABLE) expanded.
                      mountPropagation:
                        type: string
                        enum:
                          - None
                          - HostToContainer
                          - Bidirectional
                        description: How mounts pass between the node and the container.
                    required:
                      - name
                      - mountPath
                  maxItems: 100
                  description: Where the container sees the volumes.
                nodeSelector:
                  type: object
                  additionalProperties:
                    type: string
                    pattern: ^([A-Za-z0-9]([-A-Za-z0-9_.]*[A-Za-z0-9])?)?$
                    maxLength: 63
                  description: Labels that a node must have to run the pods.
                tolerations:
                  type: array
                  items:
                    type: object
                    properties:
                      key:
                        type: string
                        description: The taint's key. Without it, every key.
                      operator:
                        type: string
                        description: Equal (the default) or Exists.
                      value:
                        type: string
                        description: The taint's value.
                      effect:
                        type: string
                        enum:
                          - ""
                          - NoSchedule
                          - PreferNoSchedule
                          - NoExecute
                        description: The taint's effect. Without it, every effect.
                      tolerationSeconds:
                        type: integer
                        description: How long a NoExecute taint is borne.
                  description: Taints that do not keep the pods off a node.
                affinity:
                  type: object
                  properties:
                    nodeAffinity:
                      type: object
                      x-kubernetes-preserve-unknown-fields: true
                      description: The nodes to run on, as in a pod.
                    podAffinity:
                      type: object
                      x-kubernetes-preserve-unknown-fields: true
                      description: The pods to run near, as in a pod.
                    podAntiAffinity:
                      type: object
                      x-kubernetes-preserve-unknown-fields: true
                      description: The pods to keep away from, as in a pod.
                  description: Where the pods are scheduled.
                serviceAccountName:
                  type: string
                  pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                  maxLength: 253
                  description: The pods' service account. Engine pods do not mount its token.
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
                imagePullPolicy:
                  type: string
                  enum:
                    - Always
                    - IfNotPresent
                    - Never
                  description: When the node pulls the image.
                securityContext:
                  type: object
                  properties:
                    runAsUser:
                      type: integer
                      minimum: 0
                      description: The user id of the process.
                    runAsGroup:
                      type: integer
                      minimum: 0
                      description: The group id of the process.
                    runAsNonRoot:
                      type: boolean
                      description: Whether to refuse to start as root.
                    fsGroup:
                      type: integer
                      minimum: 0
                      description: The group that owns the volumes.
                    fsGroupChangePolicy:
                      type: string
                      enum:
                        - OnRootMismatch
                        - Always
                      description: When a volume's files are given to fsGroup.
                    supplementalGroups:
                      type: array
                      items:
                        type: integer
                        minimum: 0
                      description: More groups of the process.
                    supplementalGroupsPolicy:
                      type: string
                      enum:
                        - Merge
                        - Strict
                      description: Whether the image's groups count too.
                    seccompProfile:
                      type: object
                      x-kubernetes-preserve-unknown-fields: true
                      description: The seccomp profile, as in a pod.
                    appArmorProfile:
                      type: object
                      x-kubernetes-preserve-unknown-fields: true
                      description: The AppArmor profile, as in a pod.
                    seLinuxOptions:
                      type: object
                      x-kubernetes-preserve-unknown-fields: true
                      description: The SELinux context, as in a pod.
                    seLinuxChangePolicy:
                      type: string
                      enum:
                        - MountOption
                        - Recursive
                      description: How volumes get their SELinux label.
                    windowsOptions:
                      type: object
                      x-kubernetes-preserve-unknown-fields: true
                      description: Settings for Windows nodes, as in a pod.
                    sysctls:
                      type: array
                      items:
                        type: object
                        x-kubernetes-preserve-unknown-fields: true
                      description: Kernel settings, as in a pod.
                    allowPrivilegeEscalation:
                      type: boolean
                      description: Whether a process may gain privileges.
                    privileged:
                      type: boolean
                      description: Whether the container has all the rights of the node.
                    readOnlyRootFilesystem:
                      type: boolean
                      description: Whether the image's own files are read-only.
                    procMount:
                      type: string
                      enum:
                        - Default
                        - Unmasked
                      description: How /proc is mounted.
                    capabilities:
                      type: object
                      properties:
                        add:
                          type: array
                          items:
                            type: string
                          description: Those to add.
                        drop:
                          type: array
                          items:
                            type: string
                          description: Those to drop.
                      description: Linux capabilities.
                  description: The security settings of the pod and of its container, in one. Each replaces the engine's own.
                podLabels:
                  type: object
                  additionalProperties:
                    type: string
                    pattern: ^([A-Za-z0-9]([-A-Za-z0-9_.]*[A-Za-z0-9])?)?$
                    maxLength: 63
                  description: More labels for the pods.
                podAnnotations:
                  type: object
                  additionalProperties:
                    type: string
                  description: More annotations for the pods.
                podTemplate:
                  type: object
                  x-kubernetes-preserve-unknown-fields: true
                  description: A pod template, with metadata and spec, that is merged over the operator's as kubectl patch merges. The deployment's container is named main. Each image in it must pass the release filters.
              description: What to run, and how.
              x-kubernetes-validations:
                - rule: has(self.pipeline) || has(self.configManager) || has(self.service) || has(self.image)
                  fieldPath: .pipeline
                  message: "there is nothing to run: give a pipeline, a service or an image"
                - rule: "!has(self.configManager) || !has(self.pipeline)"
                  fieldPath: .configManager
                  message: "cannot be given beside pipeline: make it a StreamDeployment of its own"
                - rule: "!has(self.configManager) || self.deploymentType == 'Service'"
                  fieldPath: .deploymentType
                  message: "a configManager never ends: set deploymentType to Service"
                - rule: "!has(self.configManager) || self.replicas <= 1"
                  fieldPath: .replicas
                  message: "a configManager runs in one pod: set replicas to 1"
                - rule: "!has(self.service) || !has(self.image)"
                  fieldPath: .image
                  message: cannot be given beside service, which takes the image from the release chart
                - rule: "!has(self.service) || self.service != 'platform_release'"
                  fieldPath: .service
                  message: "platform_release describes the whole chart: name one of its services"
                - rule: self.deploymentType != 'Job' || self.replicas <= 1
                  fieldPath: .replicas
                  message: "a Job runs in one pod: set replicas to 1"
                - rule: "!has(self.schedule) || self.deploymentType == 'Job'"
                  fieldPath: .schedule
                  message: "a Service never ends: set deploymentType to Job"
                - rule: '!has(self.volumes) || self.volumes.all(v, !(v.name in ["state","sluice-pipeline","sluice-tmp"]))'
                  fieldPath: .volumes
                  message: "the names state, sluice-pipeline, sluice-tmp are the operator's: choose another"
                - rule: "!has(self.volumes) || self.volumes.all(a, self.volumes.exists_one(b, a.name == b.name))"
                  fieldPath: .volumes
                  message: "has two volumes of one name: rename one"
            status:
              type: object
              properties:
                observedGeneration:
                  type: integer
                  description: The generation of the spec that this status is about.
                  default: -1
                observedRestart:
                  type: string
                  description: The value of sluice.dev/restartedAt that this status is about.
                phase:
                  type: string
                  enum:
                    - Pending
                    - Progressing
                    - Running
                    - Degraded
                    - RolledBack
                    - Stopped
                    - Completed
                    - Failed
                    - Scheduled
                  description: The conditions, summed up in a word.
                replicas:
                  type: integer
                  description: The number of pods.
                readyReplicas:
                  type: integer
                  description: The number of pods that are ready.
                selector:
                  type: string
                  description: The label selector of the pods, for autoscalers.
                image:
                  type: string
                  description: The image that is running.
                podTemplateImages:
                  type: object
                  additionalProperties:
                    type: string
                  description: The images in the podTemplate of the healthy revision, such as containers/proxy.
                rollout:
                  type: object
                  properties:
                    revision:
                      type: string
                      description: The revision that the pods run or are moving to, or that the next run takes.
                    healthyRevision:
                      type: string
                      description: The revision that a rollback goes back to or, in a Job, the one that completed.
                    healthySince:
                      type: string
                      format: date-time
                      description: When that revision was found to be healthy.
                    healthyImage:
                      type: string
                      description: The image of that revision.
                    healthyErrorRatio:
                      type: number
                      description: The share of its last records that had failed when a rollout began, if any had.
                    failedRevision:
                      type: string
                      description: The revision that was rolled back. It is not tried again.
                    failure:
                      type: string
                      description: Why it was rolled back.
                    reset:
                      type: string
                      description: The reset that lies between the healthy revision and this one, and bars a rollback.
                    resets:
                      type: array
                      items:
                        type: string
                      description: The ids of the last 100 resets that were done.
                    waitingSince:
                      type: string
                      format: date-time
                      description: When the progress deadline started to run.
                    pendingRevision:
                      type: string
                      description: The new revision that waits for rollout.after.
                    pendingSince:
                      type: string
                      format: date-time
                      description: When it began to wait.
                    restartedAt:
                      type: string
                      description: The last value of sluice.dev/restartedAt that was carried out.
                  description: The revisions, and how far the rollout is.
                schedule:
                  type: object
                  properties:
                    nextRun:
                      type: string
                      format: date-time
                      description: When the next run is due. If that is past, it has to wait.
                    runs:
                      type: array
                      items:
                        type: object
                        properties:
                          number:
                            type: integer
                            description: Counts the runs, from 1.
                          result:
                            type: string
                            enum:
                              - Running
                              - Completed
                              - Failed
                              - Interrupted
                            description: How it ended. An interrupted run is taken up by the next.
                          scheduledFor:
                            type: string
                            format: date-time
                            description: When it was due. A restart has no such time.
                          startedAt:
                            type: string
                            format: date-time
                            description: When its Kubernetes Job was made.
                          endedAt:
                            type: string
                            format: date-time
                            description: When it ended.
                          revision:
                            type: string
                            description: The revision that it ran.
                          image:
                            type: string
                            description: The image of that revision.
                          message:
                            type: string
                            description: Why it failed, or was interrupted.
                        required:
                          - number
                          - result
                          - startedAt
                      description: The last ten runs, the newest first.
                  description: The runs of a Job that has a schedule.
                volumes:
                  type: array
                  items:
                    type: object
                    properties:
                      name:
                        type: string
                        description: The name of the PersistentVolumeClaim.
                      uid:
                        type: string
                        description: The claim's uid, which tells it from a successor of the same name.
                      phase:
                        type: string
                        description: Pending, Bound, Lost or Terminating.
                      requested:
                        type: string
                        description: The size that the claim asks for.
                      capacity:
                        type: string
                        description: The size that the volume has.
                      storageClassName:
                        type: string
                        description: The claim's storage class.
                    required:
                      - name
                      - phase
                  description: The state volumes, retained ones included.
                lostVolume:
                  type: object
                  properties:
                    name:
                      type: string
                      description: The name of its claim.
                    time:
                      type: string
                      format: date-time
                      description: When the loss was seen.
                    generation:
                      type: integer
                      description: The generation of the spec at that time.
                    restoredFrom:
                      type: string
                      description: The snapshot that its successor started from; empty if none.
                  required:
                    - name
                    - time
                    - generation
                  description: A state volume that was lost. It is forgotten at the next edit of the spec.
                lastSnapshot:
                  type: object
                  properties:
                    location:
                      type: string
                      description: Where it is.
                    time:
                      type: string
                      format: date-time
                      description: When it was taken.
                  required:
                    - location
                    - time
                  description: The newest snapshot that the engine has taken.
                pluginUrl:
                  type: string
                  description: Where the portal loads the embedded view from.
                conditions:
                  type: array
                  items:
                    type: object
                    properties:
                      type:
                        type: string
                        description: Ready, Reconciling, Stalled, Flowing, ReleaseAccepted, StateReady or PublicAccessReady.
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
                  description: Reconciling and Stalled are present only while they are true.
              description: What the operator last saw. Only the operator writes it.
              default:
                observedGeneration: -1
          required:
            - spec
          description: A stream pipeline or a container, with its state volumes and its network.
