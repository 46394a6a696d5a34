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
        expr: max by (deal_id, trust_id) (trapline:condition:held{condition="approaching_trapping_point"})
          == 1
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
    execErrState: KeepLast
    labels:
      severity: info
    annotations:
      summary: '{{ $labels.deal_id }} is less than a third above its trapping point'
      runbook: '{{ externalURL | reReplaceAll "/$" "" }}/public/trapline/runbook.html#dealapproachingtrappingpoint'
      runbook_url: '{{ externalURL | reReplaceAll "/$" "" }}/public/trapline/runbook.html#dealapproachingtrappingpoint'
  - uid: DealTrapping
    title: DealTrapping
    condition: B
    data:
    - refId: A
      datasourceUid: trapline-prometheus
      model:
        refId: A
        expr: max by (deal_id, trust_id) (trapline:condition:held{condition="trapping"})
          == 1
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
    execErrState: KeepLast
    labels:
      severity: warning
    annotations:
      summary: '{{ $labels.deal_id }} is trapping cash'
      runbook: '{{ externalURL | reReplaceAll "/$" "" }}/public/trapline/runbook.html#dealtrapping'
      runbook_url: '{{ externalURL | reReplaceAll "/$" "" }}/public/trapline/runbook.html#dealtrapping'
  - uid: DealNearTrigger
    title: DealNearTrigger
    condition: B
    data:
    - refId: A
      datasourceUid: trapline-prometheus
      model:
        refId: A
        expr: max by (deal_id, trust_id) (trapline:condition:held{condition="near_trigger"})
          == 1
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
    execErrState: KeepLast
    labels:
      severity: critical
    annotations:
      summary: '{{ $labels.deal_id }} is less than one point from its trigger'
      runbook: '{{ externalURL | reReplaceAll "/$" "" }}/public/trapline/runbook.html#dealneartrigger'
      runbook_url: '{{ externalURL | reReplaceAll "/$" "" }}/public/trapline/runbook.html#dealneartrigger'
  - uid: DealTripsNextMonth
    title: DealTripsNextMonth
    condition: B
    data:
    - refId: A
      datasourceUid: trapline-prometheus
      model:
        refId: A
        expr: max by (deal_id, trust_id) (trapline:condition:held{condition="trips_next_month"})
          == 1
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
    execErrState: KeepLast
    labels:
      severity: critical
    annotations:
      summary: '{{ $labels.deal_id }} will trip next month unless its figures improve'
      runbook: '{{ externalURL | reReplaceAll "/$" "" }}/public/trapline/runbook.html#dealtripsnextmonth'
      runbook_url: '{{ externalURL | reReplaceAll "/$" "" }}/public/trapline/runbook.html#dealtripsnextmonth'
  - uid: DealTriggerBreached
    title: DealTriggerBreached
    condition: B
    data:
    - refId: A
      datasourceUid: trapline-prometheus
      model:
        refId: A
        expr: max by (deal_id, trust_id) (trapline:condition:held{condition="breached"})
          == 1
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
    execErrState: KeepLast
    labels:
      severity: critical
    annotations:
      summary: '{{ $labels.deal_id }} has reached its early-amortisation trigger'
      runbook: '{{ externalURL | reReplaceAll "/$" "" }}/public/trapline/runbook.html#dealtriggerbreached'
      runbook_url: '{{ externalURL | reReplaceAll "/$" "" }}/public/trapline/runbook.html#dealtriggerbreached'
  - uid: DealInEarlyAmortisation
    title: DealInEarlyAmortisation
    condition: B
    data:
    - refId: A
      datasourceUid: trapline-prometheus
      model:
        refId: A
        expr: max by (deal_id, trust_id) (trapline:condition:held{condition="early_amortisation"})
          == 1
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
    execErrState: KeepLast
    labels:
      severity: critical
    annotations:
      summary: Early amortisation of {{ $labels.deal_id }} has begun
      runbook: '{{ externalURL | reReplaceAll "/$" "" }}/public/trapline/runbook.html#dealinearlyamortisation'
      runbook_url: '{{ externalURL | reReplaceAll "/$" "" }}/public/trapline/runbook.html#dealinearlyamortisation'
  - uid: DealTestFailing
    title: DealTestFailing
    condition: B
    data:
    - refId: A
      datasourceUid: trapline-prometheus
      model:
        refId: A
        expr: max by (deal_id, trust_id, trigger_id) (trapline:condition:held{condition="test_failing"})
          == 1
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
    execErrState: KeepLast
    labels:
      severity: warning
    annotations:
      summary: '{{ $labels.deal_id }} fails its test {{ $labels.trigger_id }}'
      runbook: '{{ externalURL | reReplaceAll "/$" "" }}/public/trapline/runbook.html#dealtestfailing'
      runbook_url: '{{ externalURL | reReplaceAll "/$" "" }}/public/trapline/runbook.html#dealtestfailing'
  - uid: DealTestUnknown
    title: DealTestUnknown
    condition: B
    data:
    - refId: A
      datasourceUid: trapline-prometheus
      model:
        refId: A
        expr: max by (deal_id, trust_id, trigger_id) (trapline:condition:held{condition="test_unknown"})
          == 1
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
    execErrState: KeepLast
    labels:
      severity: warning
    annotations:
      summary: The test {{ $labels.trigger_id }} of {{ $labels.deal_id }} cannot be
        judged
      runbook: '{{ externalURL | reReplaceAll "/$" "" }}/public/trapline/runbook.html#dealtestunknown'
      runbook_url: '{{ externalURL | reReplaceAll "/$" "" }}/public/trapline/runbook.html#dealtestunknown'
  - uid: DealEventDeclared
    title: DealEventDeclared
    condition: B
    data:
    - refId: A
      datasourceUid: trapline-prometheus
      model:
        refId: A
        expr: max by (deal_id, trust_id, name) (trapline:condition:held{condition="event_declared"})
          == 1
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
    execErrState: KeepLast
    labels:
      severity: warning
    annotations:
      summary: '{{ $labels.name }} is declared for {{ $labels.deal_id }}'
      runbook: '{{ externalURL | reReplaceAll "/$" "" }}/public/trapline/runbook.html#dealeventdeclared'
      runbook_url: '{{ externalURL | reReplaceAll "/$" "" }}/public/trapline/runbook.html#dealeventdeclared'
  - uid: DealMonthsUnjudged
    title: DealMonthsUnjudged
    condition: B
    data:
    - refId: A
      datasourceUid: trapline-prometheus
      model:
        refId: A
        expr: max by (deal_id, trust_id) (trapline:condition:held{condition="months_unjudged"})
          == 1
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
    execErrState: KeepLast
    labels:
      severity: warning
    annotations:
      summary: '{{ $labels.deal_id }} has months without a verdict, and may have tripped'
      runbook: '{{ externalURL | reReplaceAll "/$" "" }}/public/trapline/runbook.html#dealmonthsunjudged'
      runbook_url: '{{ externalURL | reReplaceAll "/$" "" }}/public/trapline/runbook.html#dealmonthsunjudged'
  - uid: DealCapitalJump
    title: DealCapitalJump
    condition: B
    data:
    - refId: A
      datasourceUid: trapline-prometheus
      model:
        refId: A
        expr: trapline:deal_rwa:jumped * on (deal_id) group_left (trust_id) topk by
          (deal_id) (1, trapline:condition:held{condition="in_trust"} == 1) or on
          (deal_id) trapline:deal_rwa:jumped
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
    execErrState: KeepLast
    labels:
      severity: warning
    annotations:
      summary: The RWA of {{ $labels.deal_id }} rose by more than 10 % in an hour
      runbook: '{{ externalURL | reReplaceAll "/$" "" }}/public/trapline/runbook.html#dealcapitaljump'
      runbook_url: '{{ externalURL | reReplaceAll "/$" "" }}/public/trapline/runbook.html#dealcapitaljump'
  - uid: DealReportOverdue
    title: DealReportOverdue
    condition: B
    data:
    - refId: A
      datasourceUid: trapline-prometheus
      model:
        refId: A
        expr: max by (deal_id, trust_id) (trapline:condition:held{condition="report_overdue"})
          == 1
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
    execErrState: KeepLast
    labels:
      severity: warning
    annotations:
      summary: The next report of {{ $labels.deal_id }} is overdue
      runbook: '{{ externalURL | reReplaceAll "/$" "" }}/public/trapline/runbook.html#dealreportoverdue'
      runbook_url: '{{ externalURL | reReplaceAll "/$" "" }}/public/trapline/runbook.html#dealreportoverdue'
  - uid: DealIncomplete
    title: DealIncomplete
    condition: B
    data:
    - refId: A
      datasourceUid: trapline-prometheus
      model:
        refId: A
        expr: max by (deal_id, trust_id) (trapline:condition:held{condition="incomplete"})
          == 1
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
    execErrState: KeepLast
    labels:
      severity: warning
    annotations:
      summary: '{{ $labels.deal_id }} awaits input and has no RWA'
      runbook: '{{ externalURL | reReplaceAll "/$" "" }}/public/trapline/runbook.html#dealincomplete'
      runbook_url: '{{ externalURL | reReplaceAll "/$" "" }}/public/trapline/runbook.html#dealincomplete'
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
        expr: sum(increase(trapline_worker_dead_letters_total[1h]) > 0 or (max_over_time(trapline_worker_dead_letters_total[1h])
          > 0 unless last_over_time(trapline_worker_dead_letters_total[1h] offset
          1h)) or trapline:condition:held{condition="refused_in_files"} == 1)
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
    execErrState: KeepLast
    labels:
      severity: warning
    annotations:
      summary: Records were refused, and are in no figure
      runbook: '{{ externalURL | reReplaceAll "/$" "" }}/public/trapline/runbook.html#recordsrefused'
      runbook_url: '{{ externalURL | reReplaceAll "/$" "" }}/public/trapline/runbook.html#recordsrefused'
  - uid: WorkersLagging
    title: WorkersLagging
    condition: B
    data:
    - refId: A
      datasourceUid: trapline-prometheus
      model:
        refId: A
        expr: sum(max_over_time(trapline:lag_records:held[30s])) > 10000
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
    execErrState: KeepLast
    labels:
      severity: warning
    annotations:
      summary: More than 10,000 input records have been waiting for ten minutes
      runbook: '{{ externalURL | reReplaceAll "/$" "" }}/public/trapline/runbook.html#workerslagging'
      runbook_url: '{{ externalURL | reReplaceAll "/$" "" }}/public/trapline/runbook.html#workerslagging'
  - uid: InputWaiting
    title: InputWaiting
    condition: B
    data:
    - refId: A
      datasourceUid: trapline-prometheus
      model:
        refId: A
        expr: max by (topic) (max_over_time(trapline:input_age_seconds:held[2m]))
          > 60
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
    execErrState: KeepLast
    labels:
      severity: warning
    annotations:
      summary: Input on {{ $labels.topic }} has been waiting for minutes
      runbook: '{{ externalURL | reReplaceAll "/$" "" }}/public/trapline/runbook.html#inputwaiting'
      runbook_url: '{{ externalURL | reReplaceAll "/$" "" }}/public/trapline/runbook.html#inputwaiting'
  - uid: WorkerStalled
    title: WorkerStalled
    condition: B
    data:
    - refId: A
      datasourceUid: trapline-prometheus
      model:
        refId: A
        expr: max_over_time(trapline:worker_trouble:timestamp[15m]) - min_over_time(trapline:worker_trouble:timestamp[15m])
          >= 120 and present_over_time(trapline:worker_trouble:timestamp[7m])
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
    execErrState: KeepLast
    labels:
      severity: critical
    annotations:
      summary: '{{ $labels.instance }} is making no progress, or keeps restarting'
      runbook: '{{ externalURL | reReplaceAll "/$" "" }}/public/trapline/runbook.html#workerstalled'
      runbook_url: '{{ externalURL | reReplaceAll "/$" "" }}/public/trapline/runbook.html#workerstalled'
  - uid: WorkersAbsent
    title: WorkersAbsent
    condition: B
    data:
    - refId: A
      datasourceUid: trapline-prometheus
      model:
        refId: A
        expr: absent(avg_over_time(trapline:worker_ready:max[2m]) > 0.5)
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
    for: 4m
    noDataState: OK
    execErrState: KeepLast
    labels:
      severity: critical
    annotations:
      summary: No worker is ready, so no capital event is being emitted
      runbook: '{{ externalURL | reReplaceAll "/$" "" }}/public/trapline/runbook.html#workersabsent'
      runbook_url: '{{ externalURL | reReplaceAll "/$" "" }}/public/trapline/runbook.html#workersabsent'
  - uid: MonitorBlind
    title: MonitorBlind
    condition: B
    data:
    - refId: A
      datasourceUid: trapline-prometheus
      model:
        refId: A
        expr: absent(avg_over_time(trapline:source_up:max[2m]) > 0.5)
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
    for: 4m
    noDataState: OK
    execErrState: Alerting
    labels:
      severity: critical
    annotations:
      summary: No monitor has current figures, so the deal alerts cannot be trusted
      runbook: '{{ externalURL | reReplaceAll "/$" "" }}/public/trapline/runbook.html#monitorblind'
      runbook_url: '{{ externalURL | reReplaceAll "/$" "" }}/public/trapline/runbook.html#monitorblind'
