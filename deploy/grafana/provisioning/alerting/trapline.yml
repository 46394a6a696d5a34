# Made by `./run contract`.
apiVersion: 1
groups:
- orgId: 1
  name: trapline-deals
  folder: Trapline
  interval: 1m
  rules:
  - uid: DealApproachingTrappingPoint
    title: DealApproachingTrappingPoint
    condition: B
    data:
    - refId: A
      datasourceUid: trapline-prometheus
      model:
        refId: A
        expr: max by (deal_id) (trapline_level) == 1 or max by (deal_id) ( trapline_excess_spread_average_ratio
          < 1.3333 * trapline_trapping_point_ratio and trapline_trapping == 0 unless
          trapline_level)
        instant: true
        range: false
      relativeTimeRange:
        from: 600
        to: 0
    - refId: B
      datasourceUid: __expr__
      model:
        refId: B
        type: math
        expression: is_number($A)
      relativeTimeRange:
        from: 600
        to: 0
    for: 0s
    noDataState: OK
    execErrState: Error
    labels:
      severity: info
    annotations:
      summary: '{{ $labels.deal_id }} is less than a third above its trapping point'
      runbook: docs/runbook.md#dealapproachingtrappingpoint
  - uid: DealTrapping
    title: DealTrapping
    condition: B
    data:
    - refId: A
      datasourceUid: trapline-prometheus
      model:
        refId: A
        expr: max by (deal_id) (trapline_trapping) == 1
        instant: true
        range: false
      relativeTimeRange:
        from: 600
        to: 0
    - refId: B
      datasourceUid: __expr__
      model:
        refId: B
        type: math
        expression: is_number($A)
      relativeTimeRange:
        from: 600
        to: 0
    for: 0s
    noDataState: OK
    execErrState: Error
    labels:
      severity: warning
    annotations:
      summary: '{{ $labels.deal_id }} is below its trapping point'
      runbook: docs/runbook.md#dealtrapping
  - uid: DealNearTrigger
    title: DealNearTrigger
    condition: B
    data:
    - refId: A
      datasourceUid: trapline-prometheus
      model:
        refId: A
        expr: max by (deal_id) (trapline_trigger_headroom_ratio < 0.01 and trapline_trigger_breached
          == 0)
        instant: true
        range: false
      relativeTimeRange:
        from: 600
        to: 0
    - refId: B
      datasourceUid: __expr__
      model:
        refId: B
        type: math
        expression: is_number($A)
      relativeTimeRange:
        from: 600
        to: 0
    for: 0s
    noDataState: OK
    execErrState: Error
    labels:
      severity: critical
    annotations:
      summary: '{{ $labels.deal_id }} is less than one point from its trigger'
      runbook: docs/runbook.md#dealneartrigger
  - uid: DealTriggerBreached
    title: DealTriggerBreached
    condition: B
    data:
    - refId: A
      datasourceUid: trapline-prometheus
      model:
        refId: A
        expr: max by (deal_id) (trapline_trigger_breached) == 1
        instant: true
        range: false
      relativeTimeRange:
        from: 600
        to: 0
    - refId: B
      datasourceUid: __expr__
      model:
        refId: B
        type: math
        expression: is_number($A)
      relativeTimeRange:
        from: 600
        to: 0
    for: 0s
    noDataState: OK
    execErrState: Error
    labels:
      severity: critical
    annotations:
      summary: '{{ $labels.deal_id }} has reached its early-amortisation trigger'
      runbook: docs/runbook.md#dealtriggerbreached
  - uid: DealCapitalJump
    title: DealCapitalJump
    condition: B
    data:
    - refId: A
      datasourceUid: trapline-prometheus
      model:
        refId: A
        expr: sum by (deal_id) (max by (deal_id, component) (trapline_rwa)) > 1.1
          * sum by (deal_id) (max by (deal_id, component) (trapline_rwa offset 1h))
        instant: true
        range: false
      relativeTimeRange:
        from: 600
        to: 0
    - refId: B
      datasourceUid: __expr__
      model:
        refId: B
        type: math
        expression: is_number($A)
      relativeTimeRange:
        from: 600
        to: 0
    for: 0s
    noDataState: OK
    execErrState: Error
    labels:
      severity: warning
    annotations:
      summary: The RWA of {{ $labels.deal_id }} rose by more than 10 % in an hour
      runbook: docs/runbook.md#dealcapitaljump
  - uid: DealReportOverdue
    title: DealReportOverdue
    condition: B
    data:
    - refId: A
      datasourceUid: trapline-prometheus
      model:
        refId: A
        expr: max by (deal_id) (trapline_latest_month_age_seconds) > 60 * 86400
        instant: true
        range: false
      relativeTimeRange:
        from: 600
        to: 0
    - refId: B
      datasourceUid: __expr__
      model:
        refId: B
        type: math
        expression: is_number($A)
      relativeTimeRange:
        from: 600
        to: 0
    for: 0s
    noDataState: OK
    execErrState: Error
    labels:
      severity: warning
    annotations:
      summary: The latest month of {{ $labels.deal_id }} ended more than 60 days ago
      runbook: docs/runbook.md#dealreportoverdue
  - uid: DealIncomplete
    title: DealIncomplete
    condition: B
    data:
    - refId: A
      datasourceUid: trapline-prometheus
      model:
        refId: A
        expr: max by (deal_id) (trapline_deal_incomplete) == 1
        instant: true
        range: false
      relativeTimeRange:
        from: 600
        to: 0
    - refId: B
      datasourceUid: __expr__
      model:
        refId: B
        type: math
        expression: is_number($A)
      relativeTimeRange:
        from: 600
        to: 0
    for: 30m
    noDataState: OK
    execErrState: Error
    labels:
      severity: warning
    annotations:
      summary: '{{ $labels.deal_id }} awaits input and has no RWA'
      runbook: docs/runbook.md#dealincomplete
- orgId: 1
  name: trapline-operations
  folder: Trapline
  interval: 1m
  rules:
  - uid: RecordsRefused
    title: RecordsRefused
    condition: B
    data:
    - refId: A
      datasourceUid: trapline-prometheus
      model:
        refId: A
        expr: sum(increase(trapline_worker_dead_letters_total[1h]) > 0 or (trapline_worker_dead_letters_total
          > 0 unless trapline_worker_dead_letters_total offset 1h) or trapline_refused_records
          > 0)
        instant: true
        range: false
      relativeTimeRange:
        from: 600
        to: 0
    - refId: B
      datasourceUid: __expr__
      model:
        refId: B
        type: math
        expression: is_number($A)
      relativeTimeRange:
        from: 600
        to: 0
    for: 0s
    noDataState: OK
    execErrState: Error
    labels:
      severity: warning
    annotations:
      summary: Records were refused, and are in no figure
      runbook: docs/runbook.md#recordsrefused
  - uid: WorkersLagging
    title: WorkersLagging
    condition: B
    data:
    - refId: A
      datasourceUid: trapline-prometheus
      model:
        refId: A
        expr: sum(trapline_worker_lag_records) > 10000
        instant: true
        range: false
      relativeTimeRange:
        from: 600
        to: 0
    - refId: B
      datasourceUid: __expr__
      model:
        refId: B
        type: math
        expression: is_number($A)
      relativeTimeRange:
        from: 600
        to: 0
    for: 10m
    noDataState: OK
    execErrState: Error
    labels:
      severity: warning
    annotations:
      summary: More than 10,000 input records have been waiting for ten minutes
      runbook: docs/runbook.md#workerslagging
  - uid: WorkerStalled
    title: WorkerStalled
    condition: B
    data:
    - refId: A
      datasourceUid: trapline-prometheus
      model:
        refId: A
        expr: trapline_worker_healthy == 0
        instant: true
        range: false
      relativeTimeRange:
        from: 600
        to: 0
    - refId: B
      datasourceUid: __expr__
      model:
        refId: B
        type: math
        expression: is_number($A)
      relativeTimeRange:
        from: 600
        to: 0
    for: 2m
    noDataState: OK
    execErrState: Error
    labels:
      severity: critical
    annotations:
      summary: '{{ $labels.instance }} is making no progress'
      runbook: docs/runbook.md#workerstalled
  - uid: WorkersAbsent
    title: WorkersAbsent
    condition: B
    data:
    - refId: A
      datasourceUid: trapline-prometheus
      model:
        refId: A
        expr: absent(trapline_worker_ready == 1)
        instant: true
        range: false
      relativeTimeRange:
        from: 600
        to: 0
    - refId: B
      datasourceUid: __expr__
      model:
        refId: B
        type: math
        expression: is_number($A)
      relativeTimeRange:
        from: 600
        to: 0
    for: 5m
    noDataState: OK
    execErrState: Error
    labels:
      severity: critical
    annotations:
      summary: No worker is ready, so no capital event is being emitted
      runbook: docs/runbook.md#workersabsent
  - uid: MonitorBlind
    title: MonitorBlind
    condition: B
    data:
    - refId: A
      datasourceUid: trapline-prometheus
      model:
        refId: A
        expr: absent(trapline_source_up == 1)
        instant: true
        range: false
      relativeTimeRange:
        from: 600
        to: 0
    - refId: B
      datasourceUid: __expr__
      model:
        refId: B
        type: math
        expression: is_number($A)
      relativeTimeRange:
        from: 600
        to: 0
    for: 5m
    noDataState: OK
    execErrState: Error
    labels:
      severity: critical
    annotations:
      summary: No monitor has current figures, so the deal alerts cannot be trusted
      runbook: docs/runbook.md#monitorblind
