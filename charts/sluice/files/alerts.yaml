# A Prometheus rule file. The chart wraps it in a PrometheusRule.
groups:
  - name: sluice-operator
    rules:
      - alert: SluiceNoLeader
        expr: absent(sluice_leader == 1)
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: No Sluice operator is leading.
          description: Pipelines keep running, but no change reaches them. Look at the operator's pods.
      - alert: SluiceReconcileFailing
        expr: |
          sum by (controller) (rate(sluice_reconcile_errors_total[10m]))
            / sum by (controller) (rate(sluice_reconcile_total[10m])) > 0.1
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: Reconciles keep failing.
          description: "{{ $value | humanizePercentage }} of the {{ $labels.controller }} controller's reconciles fail. The operator's log has the cause."
      - alert: SluiceApiRequestsFailing
        expr: |
          sum(rate(sluice_api_requests_total{code=~"error|401|403|429|5.."}[10m]))
            / sum(rate(sluice_api_requests_total[10m])) > 0.1
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: The API server refuses the operator, or does not answer.
          description: "{{ $value | humanizePercentage }} of the operator's requests fail."
      - alert: SluiceQueueBacklog
        expr: max by (controller) (sluice_queue_depth) > 100
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: The operator is falling behind.
          description: "{{ $value }} keys wait for the {{ $labels.controller }} controller. Give the operator more CPU or concurrency."

  - name: sluice-releases
    rules:
      # minimumAge, window and freeze are planned waits, which end by themselves.
      - alert: SluiceReleaseHeld
        expr: |
          time() - min by (namespace, name, cause) (
            sluice_release_held_since_timestamp_seconds{cause!~"minimumAge|window|freeze"}
          ) > 86400
        labels: { severity: info }
        annotations:
          summary: A release has been held for a day.
          description: "{{ $labels.namespace }}/{{ $labels.name }} is held by {{ $labels.cause }}. See sluice status."
      - alert: SluiceFilterInvalid
        expr: max by (namespace) (sluice_release_filter_errors) > 0
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: A release filter is invalid.
          description: "Every release in {{ $labels.namespace }} is held until it is mended. See sluice status."
      - alert: SluiceReleaseChartInvalid
        expr: max by (namespace) (sluice_release_chart_errors) > 0
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: The release chart has an invalid entry.
          description: "An entry of containerversions in {{ $labels.namespace }} cannot be read. See sluice status."
      - alert: SluiceGateStalled
        expr: max by (namespace) (sluice_release_gate_stalled) > 0
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: The release gate cannot keep its record.
          description: "containerversions-accepted in {{ $labels.namespace }} is unreadable or cannot be stored, so no release is accepted."
      - alert: SluiceHistoryStalled
        expr: max by (namespace) (sluice_history_stalled) > 0
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: The history of releases cannot be kept.
          description: "sluice-history in {{ $labels.namespace }} is unreadable or cannot be stored. The operator's log says why."
      - alert: SluiceNotificationsDelayed
        expr: sum(sluice_notifications_pending) > 0
        for: 30m
        labels: { severity: warning }
        annotations:
          summary: The webhook does not take notifications.
          description: "{{ $value }} entries of the history wait for it. The operator's log says why."
      - alert: SluiceRulesContradict
        expr: max by (namespace) (sluice_release_contradictions) > 0
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: Some release rules can never all pass.
          description: "A service in {{ $labels.namespace }} can take no new release. See sluice status."
      - alert: SluiceNamespaceUnguarded
        expr: min by (namespace) (sluice_release_guarded) == 0
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: Tenants can get round a cluster filter.
          description: "A cluster filter selects {{ $labels.namespace }}, but the admission policies are not in force there. Set admission.enabled in the chart."
      - alert: SluiceRecalledReleaseRuns
        expr: max by (namespace, deployment) (sluice_deployment_recalled) > 0
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: A recall has not been carried out.
          description: "{{ $labels.namespace }}/{{ $labels.deployment }} has no earlier release, or that does not start. Offer a good release, or stop the deployment."

  - name: sluice-deployments
    rules:
      - alert: SluiceDeploymentStalled
        expr: max by (namespace, deployment, reason) (sluice_deployment_stalled) > 0
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: A StreamDeployment needs its owner.
          description: "{{ $labels.namespace }}/{{ $labels.deployment }} is stalled: {{ $labels.reason }}."
      - alert: SluiceRunFailed
        expr: |
          max by (namespace, deployment) (sluice_deployment_run_failed) > 0
            unless on (namespace, deployment) sluice_deployment_phase{phase="Stopped"}
        labels: { severity: warning }
        annotations:
          summary: A scheduled run has failed.
          description: "The last run of {{ $labels.namespace }}/{{ $labels.deployment }} has failed. sluice status {{ $labels.deployment }} says why."
      - alert: SluiceDeploymentNotReady
        expr: |
          max by (namespace, deployment) (sluice_deployment_phase{phase=~"Pending|Progressing|Degraded"})
            unless on (namespace, deployment) sluice_deployment_stalled
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: A StreamDeployment is not ready.
          description: "{{ $labels.namespace }}/{{ $labels.deployment }} has not been ready for 15 minutes. Its conditions say why."
      - alert: SluiceVolumeNotResized
        expr: sluice_state_volume_requested_bytes > sluice_state_volume_capacity_bytes
        for: 30m
        labels: { severity: warning }
        annotations:
          summary: A state volume is smaller than requested.
          description: "The claim {{ $labels.namespace }}/{{ $labels.persistentvolumeclaim }} has not grown. See its Events."
      - alert: SluiceVolumeFillingUp
        expr: |
          max by (namespace, deployment) (sluice_engine_state_bytes)
            / min by (namespace, deployment) (sluice_state_volume_capacity_bytes > 0) > 0.8
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: A state volume is nearly full.
          description: "The state of {{ $labels.namespace }}/{{ $labels.deployment }} takes {{ $value | humanizePercentage }} of its volume. Raise state.size."
      - alert: SluiceSnapshotOverdue
        expr: max by (namespace, deployment) (sluice_engine_snapshot_overdue_seconds) > 1800
        labels: { severity: warning }
        annotations:
          summary: A pipeline's snapshots are failing.
          description: "A snapshot of {{ $labels.namespace }}/{{ $labels.deployment }} has been due for {{ $value | humanizeDuration }}. Its log has the cause."

  - name: sluice-pipelines
    rules:
      # Without the reason, so that a change from one trouble to the other does not restart the wait.
      - alert: SluicePipelineNotFlowing
        expr: min by (namespace, deployment) (sluice_deployment_flowing) == 0
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: A pipeline is stalled, or its records are failing.
          description: "Data does not flow through {{ $labels.namespace }}/{{ $labels.deployment }}. Its Flowing condition says why."
      - alert: SluiceBatchStuck
        expr: max by (namespace, deployment) (sluice_engine_busy_seconds) > 600
        labels: { severity: critical }
        annotations:
          summary: A pipeline has stopped committing.
          description: "{{ $labels.namespace }}/{{ $labels.deployment }} has been on one batch for {{ $value | humanizeDuration }}. A source or a sink may be down."
      # A series begins with its first record, which increase() does not see. Hence the `unless`.
      - alert: SluiceRecordsSkipped
        expr: |
          sum by (namespace, deployment, part) (
            (sluice_engine_records_skipped_total unless sluice_engine_records_skipped_total offset 10m)
              or increase(sluice_engine_records_skipped_total[10m])
          ) > 0
        labels: { severity: warning }
        annotations:
          summary: A pipeline is dropping records.
          description: "{{ $labels.namespace }}/{{ $labels.deployment }} skips records at {{ $labels.part }}. Its log has the cause."
      - alert: SluiceRecordsDeadLettered
        expr: |
          sum by (namespace, deployment, part) (
            (sluice_engine_records_dead_lettered_total unless sluice_engine_records_dead_lettered_total offset 10m)
              or increase(sluice_engine_records_dead_lettered_total[10m])
          ) > 0
        labels: { severity: info }
        annotations:
          summary: A pipeline is setting records aside.
          description: "{{ $labels.namespace }}/{{ $labels.deployment }} sends records from {{ $labels.part }} to its dead letter sink."
