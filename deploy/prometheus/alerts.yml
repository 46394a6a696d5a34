# `max by` keeps it to one alert for a deal, however many copies of `serve` are scraped.
groups:
  - name: trapline-deals
    rules:
      - alert: DealApproachingTrappingPoint
        # Level A. The second half is for deals outside Table 2 that state a trapping point.
        expr: >-
          max by (deal_id) (trapline_level) == 1
          or max by (deal_id) (
          trapline_excess_spread_average_ratio < 1.3333 * trapline_trapping_point_ratio
          and trapline_trapping == 0 unless trapline_level)
        labels: {severity: info}
        annotations:
          summary: "{{ $labels.deal_id }} is less than a third above its trapping point"
          runbook: docs/runbook.md#dealapproachingtrappingpoint
      - alert: DealTrapping
        expr: max by (deal_id) (trapline_trapping) == 1
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.deal_id }} is below its trapping point"
          runbook: docs/runbook.md#dealtrapping
      - alert: DealNearTrigger
        expr: max by (deal_id) (trapline_trigger_headroom_ratio < 0.01 and trapline_trigger_breached == 0)
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.deal_id }} is less than one point from its trigger"
          runbook: docs/runbook.md#dealneartrigger
      - alert: DealTriggerBreached
        expr: max by (deal_id) (trapline_trigger_breached) == 1
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.deal_id }} has reached its early-amortisation trigger"
          runbook: docs/runbook.md#dealtriggerbreached
      - alert: DealCapitalJump
        expr: >-
          sum by (deal_id) (max by (deal_id, component) (trapline_rwa))
          > 1.1 * sum by (deal_id) (max by (deal_id, component) (trapline_rwa offset 1h))
        labels: {severity: warning}
        annotations:
          summary: "The RWA of {{ $labels.deal_id }} rose by more than 10 % in an hour"
          runbook: docs/runbook.md#dealcapitaljump
      - alert: DealReportOverdue
        expr: max by (deal_id) (trapline_latest_month_age_seconds) > 60 * 86400
        labels: {severity: warning}
        annotations:
          summary: "The latest month of {{ $labels.deal_id }} ended more than 60 days ago"
          runbook: docs/runbook.md#dealreportoverdue
      - alert: DealIncomplete
        expr: max by (deal_id) (trapline_deal_incomplete) == 1
        for: 30m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.deal_id }} awaits input and has no RWA"
          runbook: docs/runbook.md#dealincomplete

  - name: trapline-operations
    rules:
      - alert: RecordsRefused
        # `increase` cannot see what a new worker counted before its first scrape.
        expr: >-
          sum(increase(trapline_worker_dead_letters_total[1h]) > 0
          or (trapline_worker_dead_letters_total > 0
          unless trapline_worker_dead_letters_total offset 1h)
          or trapline_refused_records > 0)
        labels: {severity: warning}
        annotations:
          summary: Records were refused, and are in no figure
          runbook: docs/runbook.md#recordsrefused
      - alert: WorkersLagging
        expr: sum(trapline_worker_lag_records) > 10000
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: More than 10,000 input records have been waiting for ten minutes
          runbook: docs/runbook.md#workerslagging
      - alert: WorkerStalled
        expr: trapline_worker_healthy == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} is making no progress"
          runbook: docs/runbook.md#workerstalled
      - alert: WorkersAbsent
        expr: absent(trapline_worker_ready == 1)
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: No worker is ready, so no capital event is being emitted
          runbook: docs/runbook.md#workersabsent
      - alert: MonitorBlind
        expr: absent(trapline_source_up == 1)
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: No monitor has current figures, so the deal alerts cannot be trusted
          runbook: docs/runbook.md#monitorblind
