apiVersion: apps/v1
kind: Deployment
metadata:
  name: {{ include "sluice.fullname" . }}
  namespace: {{ .Release.Namespace | quote }}
  labels: {{- include "sluice.labels" . | nindent 4 }}
spec:
  replicas: {{ .Values.replicas }}
  selector:
    matchLabels: {{- include "sluice.selector" . | nindent 6 }}
  template:
    metadata:
      labels: {{- merge (include "sluice.selector" . | fromYaml) .Values.podLabels | toYaml | nindent 8 }}
      {{- with .Values.podAnnotations }}
      annotations: {{- toYaml . | nindent 8 }}
      {{- end }}
    spec:
      serviceAccountName: {{ include "sluice.serviceAccount" . }}
      enableServiceLinks: false
      securityContext: {{- toYaml .Values.podSecurityContext | nindent 8 }}
      containers:
        - name: operator
          image: {{ include "sluice.image" . | quote }}
          imagePullPolicy: {{ .Values.image.pullPolicy }}
          args:
            - operator
            {{- /* Even one replica has a rival, for a moment, during an upgrade. */}}
            - --leader-elect
            - --leader-election-namespace={{ .Release.Namespace }}
            - --metrics-port={{ .Values.metrics.port }}
            - --engine-image={{ .Values.engineImage | default (include "sluice.image" .) }}
            {{- range .Values.inheritLabels }}
            - --inherit-labels={{ . }}
            {{- end }}
            - --settle-time={{ .Values.settleTime }}
            - --concurrency={{ .Values.concurrency }}
            - --log-level={{ .Values.logLevel }}
            {{- with .Values.publicDomain }}
            - --public-domain={{ . }}
            - --public-scheme={{ $.Values.publicScheme }}
            {{- end }}
            {{- with .Values.publicPort }}
            - --public-port={{ . }}
            {{- end }}
            {{- if .Values.portal.enabled }}
            - --portal-port={{ .Values.portal.port }}
            - --portal-service-url=http://{{ include "sluice.fullname" . }}-portal.{{ .Release.Namespace }}.svc
            {{- with include "sluice.portalHost" . }}
            - --portal-host={{ . }}
            {{- end }}
            {{- end }}
            {{- if include "sluice.sessions" . }}
            - --session-image={{ .Values.sessions.image | default (printf "%s-session:%s" .Values.image.repository (.Values.image.tag | default .Chart.AppVersion)) }}
            {{- end }}
            {{- with .Values.ingressClassName }}
            - --ingress-class={{ . }}
            {{- end }}
            {{- if .Values.requireFilter }}
            - --require-filter
            {{- end }}
            {{- if include "sluice.webhookEnv" . }}
            - --notify={{ .Values.notifications.format | default "cloudevents" }}
            {{- range .Values.notifications.types }}
            - --notify-types={{ . }}
            {{- end }}
            {{- end }}
            {{- range .Values.watchNamespaces }}
            - --namespace={{ . }}
            {{- end }}
          {{- with concat (include "sluice.webhookEnv" . | fromYamlArray) (include "sluice.requestsEnv" . | fromYamlArray) (.Values.env | default list) }}
          env: {{- toYaml . | nindent 12 }}
          {{- end }}
          ports:
            - name: metrics
              containerPort: {{ .Values.metrics.port }}
            {{- if .Values.portal.enabled }}
            - name: portal
              containerPort: {{ .Values.portal.port }}
            {{- end }}
          startupProbe:
            httpGet: { path: /healthz, port: metrics }
            periodSeconds: 1
            timeoutSeconds: 5
            failureThreshold: 120
          livenessProbe:
            httpGet: { path: /healthz, port: metrics }
            periodSeconds: 20
            timeoutSeconds: 10
          readinessProbe:
            httpGet: { path: /readyz, port: metrics }
            periodSeconds: 3
            timeoutSeconds: 5
          resources: {{- toYaml .Values.resources | nindent 12 }}
          securityContext: {{- toYaml .Values.securityContext | nindent 12 }}
          terminationMessagePolicy: FallbackToLogsOnError
      {{- range $field := list "imagePullSecrets" "priorityClassName" "nodeSelector" "tolerations" "affinity" }}
      {{- with get $.Values $field }}
      {{- dict $field . | toYaml | nindent 6 }}
      {{- end }}
      {{- end }}
      {{- if not .Values.affinity }}
      affinity:
        podAntiAffinity:
          preferredDuringSchedulingIgnoredDuringExecution:
            - weight: 100
              podAffinityTerm:
                topologyKey: kubernetes.io/hostname
                labelSelector:
                  matchLabels: {{- include "sluice.selector" . | nindent 20 }}
      {{- end }}
