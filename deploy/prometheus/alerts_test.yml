# promtool test rules deploy/prometheus/alerts_test.yml
rule_files: [alerts.yml]
evaluation_interval: 1m
tests:
  - name: DealApproachingTrappingPoint
    interval: 1m
    input_series:
      - {series: 'trapline_level{deal_id="TABLE"}', values: 0x9 1x9 2x9}
      - {series: 'trapline_excess_spread_average_ratio{deal_id="OTHER"}', values: 0.07x9 0.05x9 0.04x9}
      - {series: 'trapline_trapping_point_ratio{deal_id="OTHER"}', values: 0.045x29}
      - {series: 'trapline_trapping{deal_id="OTHER"}', values: 0x19 1x9}
    alert_rule_test:
      - {eval_time: 5m, alertname: DealApproachingTrappingPoint, exp_alerts: []}
      - eval_time: 15m
        alertname: DealApproachingTrappingPoint
        exp_alerts:
          - exp_labels: {deal_id: TABLE, severity: info}
            exp_annotations:
              summary: TABLE is less than a third above its trapping point
              runbook: docs/runbook.md#dealapproachingtrappingpoint
          - exp_labels: {deal_id: OTHER, severity: info}
            exp_annotations:
              summary: OTHER is less than a third above its trapping point
              runbook: docs/runbook.md#dealapproachingtrappingpoint
      - {eval_time: 25m, alertname: DealApproachingTrappingPoint, exp_alerts: []}
  - name: DealTrapping
    interval: 1m
    input_series:
      - {series: 'trapline_trapping{deal_id="D"}', values: 0x9 1x9}
    alert_rule_test:
      - {eval_time: 5m, alertname: DealTrapping, exp_alerts: []}
      - eval_time: 15m
        alertname: DealTrapping
        exp_alerts:
          - exp_labels: {deal_id: D, severity: warning}
            exp_annotations:
              summary: D is below its trapping point
              runbook: docs/runbook.md#dealtrapping
  - name: DealNearTrigger
    interval: 1m
    input_series:
      - {series: 'trapline_trigger_headroom_ratio{deal_id="D"}', values: 0.01x9 0.009x9 -0.001x9}
      - {series: 'trapline_trigger_breached{deal_id="D"}', values: 0x19 1x9}
    alert_rule_test:
      - {eval_time: 5m, alertname: DealNearTrigger, exp_alerts: []}
      - eval_time: 15m
        alertname: DealNearTrigger
        exp_alerts:
          - exp_labels: {deal_id: D, severity: critical}
            exp_annotations:
              summary: D is less than one point from its trigger
              runbook: docs/runbook.md#dealneartrigger
      - {eval_time: 25m, alertname: DealNearTrigger, exp_alerts: []}
  - name: DealTriggerBreached
    interval: 1m
    input_series:
      - {series: 'trapline_trigger_breached{deal_id="D"}', values: 0x9 1x9}
    alert_rule_test:
      - {eval_time: 5m, alertname: DealTriggerBreached, exp_alerts: []}
      - eval_time: 15m
        alertname: DealTriggerBreached
        exp_alerts:
          - exp_labels: {deal_id: D, severity: critical}
            exp_annotations:
              summary: D has reached its early-amortisation trigger
              runbook: docs/runbook.md#dealtriggerbreached
  - name: DealCapitalJump
    interval: 1m
    input_series:
      - {series: 'trapline_rwa{deal_id="D",component="positions"}', values: 100x200}
      - {series: 'trapline_rwa{deal_id="D",component="add_on"}', values: 0x69 11x130}
      - {series: 'trapline_rwa{deal_id="SLIGHT",component="positions"}', values: 100x69 109x130}
    alert_rule_test:
      - {eval_time: 65m, alertname: DealCapitalJump, exp_alerts: []}
      - eval_time: 75m
        alertname: DealCapitalJump
        exp_alerts:
          - exp_labels: {deal_id: D, severity: warning}
            exp_annotations:
              summary: The RWA of D rose by more than 10 % in an hour
              runbook: docs/runbook.md#dealcapitaljump
      - {eval_time: 140m, alertname: DealCapitalJump, exp_alerts: []}
  - name: DealReportOverdue
    interval: 1m
    input_series:
      - {series: 'trapline_latest_month_age_seconds{deal_id="D"}', values: 5183400+60x20}
    alert_rule_test:
      - {eval_time: 5m, alertname: DealReportOverdue, exp_alerts: []}
      - eval_time: 15m
        alertname: DealReportOverdue
        exp_alerts:
          - exp_labels: {deal_id: D, severity: warning}
            exp_annotations:
              summary: The latest month of D ended more than 60 days ago
              runbook: docs/runbook.md#dealreportoverdue
  - name: DealIncomplete
    interval: 1m
    input_series:
      - {series: 'trapline_deal_incomplete{deal_id="D"}', values: 1x60}
      - {series: 'trapline_deal_incomplete{deal_id="LOADING"}', values: 1x10 0x49}
    alert_rule_test:
      - {eval_time: 10m, alertname: DealIncomplete, exp_alerts: []}
      - eval_time: 45m
        alertname: DealIncomplete
        exp_alerts:
          - exp_labels: {deal_id: D, severity: warning}
            exp_annotations:
              summary: D awaits input and has no RWA
              runbook: docs/runbook.md#dealincomplete
  - name: RecordsRefused
    interval: 1m
    input_series:
      - {series: 'trapline_worker_dead_letters_total{instance="old"}', values: 0x69 2x230}
      - {series: 'trapline_worker_dead_letters_total{instance="new"}', values: _x200 1x100}
    alert_rule_test:
      - {eval_time: 65m, alertname: RecordsRefused, exp_alerts: []}
      - eval_time: 75m
        alertname: RecordsRefused
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations:
              summary: Records were refused, and are in no figure
              runbook: docs/runbook.md#recordsrefused
      - {eval_time: 150m, alertname: RecordsRefused, exp_alerts: []}
      - eval_time: 210m
        alertname: RecordsRefused
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations:
              summary: Records were refused, and are in no figure
              runbook: docs/runbook.md#recordsrefused
      - {eval_time: 280m, alertname: RecordsRefused, exp_alerts: []}
  - name: WorkersLagging
    interval: 1m
    input_series:
      - {series: 'trapline_worker_lag_records{partition="0"}', values: 6000x30}
      - {series: 'trapline_worker_lag_records{partition="1"}', values: 6000x20 0x9}
    alert_rule_test:
      - {eval_time: 5m, alertname: WorkersLagging, exp_alerts: []}
      - eval_time: 15m
        alertname: WorkersLagging
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations:
              summary: More than 10,000 input records have been waiting for ten minutes
              runbook: docs/runbook.md#workerslagging
      - {eval_time: 25m, alertname: WorkersLagging, exp_alerts: []}
  - name: WorkerStalled
    interval: 1m
    input_series:
      - {series: 'trapline_worker_healthy{instance="w"}', values: 1x9 0x9}
    alert_rule_test:
      - {eval_time: 5m, alertname: WorkerStalled, exp_alerts: []}
      - eval_time: 15m
        alertname: WorkerStalled
        exp_alerts:
          - exp_labels: {instance: w, severity: critical}
            exp_annotations:
              summary: w is making no progress
              runbook: docs/runbook.md#workerstalled
  - name: WorkersAbsent
    interval: 1m
    input_series:
      - {series: 'trapline_worker_ready{instance="a"}', values: 0x30}
      - {series: 'trapline_worker_ready{instance="b"}', values: 1x9 stale}
    alert_rule_test:
      - {eval_time: 8m, alertname: WorkersAbsent, exp_alerts: []}
      - eval_time: 20m
        alertname: WorkersAbsent
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations:
              summary: No worker is ready, so no capital event is being emitted
              runbook: docs/runbook.md#workersabsent
  - name: MonitorBlind
    interval: 1m
    input_series:
      - {series: 'trapline_source_up', values: 1x9 0x19}
    alert_rule_test:
      - {eval_time: 8m, alertname: MonitorBlind, exp_alerts: []}
      - eval_time: 20m
        alertname: MonitorBlind
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations:
              summary: No monitor has current figures, so the deal alerts cannot be trusted
              runbook: docs/runbook.md#monitorblind
