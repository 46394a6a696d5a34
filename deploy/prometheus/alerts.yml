# docs/runbook.md says what to do about each alert. `./run contract` copies them for Grafana.
#
# A failed scrape makes a series vanish, which would resolve any alert on it. So alerts read
# recorded series, which keep what was last known. The order of the rules in a group matters.
groups:
  - name: trapline-deals
    rules:
      # What `serve` shows now. `group by` gives a deal one series, however many copies are scraped.
      - record: trapline:condition:found
        labels: {condition: approaching_trapping_point}
        # Level A. The second half is for deals outside Table 2 that state a trapping point.
        expr: >-
          group by (deal_id) (trapline_level == 1
          or (trapline_excess_spread_average_ratio < 1.3333 * trapline_trapping_point_ratio
          and trapline_trapping == 0 unless trapline_level))
      - record: trapline:condition:found
        labels: {condition: trapping}
        expr: group by (deal_id) (trapline_trapping == 1)
      - record: trapline:condition:found
        labels: {condition: near_trigger}
        expr: >-
          group by (deal_id)
          (trapline_trigger_headroom_ratio < 0.01 and trapline_trigger_breached == 0)
      - record: trapline:condition:found
        labels: {condition: trips_next_month}
        expr: group by (deal_id) (trapline_trips_next_month == 1)
      - record: trapline:condition:found
        labels: {condition: breached}
        expr: group by (deal_id) (trapline_trigger_breached == 1)
      - record: trapline:condition:found
        labels: {condition: early_amortisation}
        expr: group by (deal_id) (trapline_early_amortisation == 1)
      - record: trapline:condition:found
        labels: {condition: test_failing}
        expr: >-
          group by (deal_id, trigger_id)
          (trapline_test_state{state="failing", consequence!="early_amortisation"} == 1)
      - record: trapline:condition:found
        labels: {condition: test_unknown}
        expr: group by (deal_id, trigger_id) (trapline_test_state{state="unknown"} == 1)
      - record: trapline:condition:found
        labels: {condition: event_declared}
        expr: group by (deal_id, name) (trapline_declared{consequence!="early_amortisation"} == 1)
      - record: trapline:condition:found
        labels: {condition: months_unjudged}
        # A test that cannot be judged now has an alert of its own.
        expr: >-
          group by (deal_id) (trapline_flag{flag="unknown"} == 1)
          unless on (deal_id) trapline_test_state{state="unknown"}
      - record: trapline:condition:found
        labels: {condition: report_overdue}
        expr: group by (deal_id) (trapline_flag{flag="stale"} == 1)
      - record: trapline:condition:found
        labels: {condition: incomplete}
        expr: group by (deal_id) (trapline_deal_incomplete == 1)
      - record: trapline:condition:found
        labels: {condition: repaid}
        expr: group by (deal_id) (trapline_state{state="repaid"} == 1)
      - record: trapline:condition:found
        labels: {condition: refused_in_files}
        expr: group(trapline_refused_records > 0)
      - record: trapline:condition:found
        labels: {condition: in_trust}
        expr: group by (deal_id) (trapline_state{trust_id!=""})

      # A series' conditions carry its trust, so that Alertmanager can send them as one message.
      # `topk` keeps one trust for a deal, should two copies of `serve` disagree for a moment.
      - record: trapline:condition:seen
        expr: >-
          trapline:condition:found * on (deal_id) group_left (trust_id)
          topk by (deal_id) (1, group by (deal_id, trust_id) (trapline_state{trust_id!=""}))
          or on (deal_id) trapline:condition:found

      # 1 while some `serve` shows the whole portfolio, so that what it does not show is over.
      # Release 0.1 has only `source_up`.
      - record: trapline:portfolio_whole:max
        expr: max(trapline_portfolio_whole or trapline_source_up) or vector(0)

      # A condition stays 1 until a whole portfolio is seen without it.
      # - The portfolio must also have been whole at the evaluation before (`offset 1s`), because a
      #   scrape can land between two of the rules above.
      # - Looking back an hour carries a condition over a restart of Prometheus.
      # - The closing 0 keeps that look back from reviving a condition that has ended.
      - record: trapline:condition:held
        expr: >-
          trapline:condition:seen
          or (last_over_time(trapline:condition:held[1h]) == 1 unless on ()
          (trapline:portfolio_whole:max == 1 and trapline:portfolio_whole:max offset 1s == 1))
          or 0 * (last_over_time(trapline:condition:held[1h]) == 1)

      # The last known total, so that a rise across an outage or an incomplete spell is seen.
      - record: trapline:deal_rwa:held
        expr: >-
          sum by (deal_id) (max by (deal_id, component) (trapline_rwa))
          or (trapline:deal_rwa:held
          unless on () (trapline_portfolio_whole or trapline_source_up) == 1)
          or (trapline:deal_rwa:held and on (deal_id) trapline_deal_incomplete == 1)
      - record: trapline:deal_rwa:jumped
        expr: >-
          trapline:deal_rwa:held > 1.1 * trapline:deal_rwa:held offset 1h
          unless on (deal_id) trapline:condition:held{condition="repaid"} == 1

      - alert: DealApproachingTrappingPoint
        expr: >-
          max by (deal_id, trust_id)
          (trapline:condition:held{condition="approaching_trapping_point"}) == 1
        labels: {severity: info}
        annotations:
          summary: "{{ $labels.deal_id }} is less than a third above its trapping point"
          runbook: "{{ $externalURL }}/user/runbook.html#dealapproachingtrappingpoint"
      - alert: DealTrapping
        expr: max by (deal_id, trust_id) (trapline:condition:held{condition="trapping"}) == 1
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.deal_id }} is trapping cash"
          runbook: "{{ $externalURL }}/user/runbook.html#dealtrapping"
      - alert: DealNearTrigger
        expr: max by (deal_id, trust_id) (trapline:condition:held{condition="near_trigger"}) == 1
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.deal_id }} is less than one point from its trigger"
          runbook: "{{ $externalURL }}/user/runbook.html#dealneartrigger"
      - alert: DealTripsNextMonth
        expr: max by (deal_id, trust_id) (trapline:condition:held{condition="trips_next_month"}) == 1
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.deal_id }} will trip next month unless its figures improve"
          runbook: "{{ $externalURL }}/user/runbook.html#dealtripsnextmonth"
      - alert: DealTriggerBreached
        expr: max by (deal_id, trust_id) (trapline:condition:held{condition="breached"}) == 1
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.deal_id }} has reached its early-amortisation trigger"
          runbook: "{{ $externalURL }}/user/runbook.html#dealtriggerbreached"
      - alert: DealInEarlyAmortisation
        expr: >-
          max by (deal_id, trust_id)
          (trapline:condition:held{condition="early_amortisation"}) == 1
        labels: {severity: critical}
        annotations:
          summary: "Early amortisation of {{ $labels.deal_id }} has begun"
          runbook: "{{ $externalURL }}/user/runbook.html#dealinearlyamortisation"
      - alert: DealTestFailing
        expr: >-
          max by (deal_id, trust_id, trigger_id)
          (trapline:condition:held{condition="test_failing"}) == 1
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.deal_id }} fails its test {{ $labels.trigger_id }}"
          runbook: "{{ $externalURL }}/user/runbook.html#dealtestfailing"
      - alert: DealTestUnknown
        expr: >-
          max by (deal_id, trust_id, trigger_id)
          (trapline:condition:held{condition="test_unknown"}) == 1
        for: 30m
        labels: {severity: warning}
        annotations:
          summary: "The test {{ $labels.trigger_id }} of {{ $labels.deal_id }} cannot be judged"
          runbook: "{{ $externalURL }}/user/runbook.html#dealtestunknown"
      - alert: DealEventDeclared
        expr: >-
          max by (deal_id, trust_id, name)
          (trapline:condition:held{condition="event_declared"}) == 1
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.name }} is declared for {{ $labels.deal_id }}"
          runbook: "{{ $externalURL }}/user/runbook.html#dealeventdeclared"
      - alert: DealMonthsUnjudged
        expr: max by (deal_id, trust_id) (trapline:condition:held{condition="months_unjudged"}) == 1
        for: 30m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.deal_id }} has months without a verdict, and may have tripped"
          runbook: "{{ $externalURL }}/user/runbook.html#dealmonthsunjudged"
      - alert: DealCapitalJump
        expr: >-
          trapline:deal_rwa:jumped * on (deal_id) group_left (trust_id)
          topk by (deal_id) (1, trapline:condition:held{condition="in_trust"} == 1)
          or on (deal_id) trapline:deal_rwa:jumped
        labels: {severity: warning}
        annotations:
          summary: "The RWA of {{ $labels.deal_id }} rose by more than 10 % in an hour"
          runbook: "{{ $externalURL }}/user/runbook.html#dealcapitaljump"
      - alert: DealReportOverdue
        expr: max by (deal_id, trust_id) (trapline:condition:held{condition="report_overdue"}) == 1
        labels: {severity: warning}
        annotations:
          summary: "The next report of {{ $labels.deal_id }} is overdue"
          runbook: "{{ $externalURL }}/user/runbook.html#dealreportoverdue"
      - alert: DealIncomplete
        expr: max by (deal_id, trust_id) (trapline:condition:held{condition="incomplete"}) == 1
        for: 30m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.deal_id }} awaits input and has no RWA"
          runbook: "{{ $externalURL }}/user/runbook.html#dealincomplete"

  - name: trapline-operations
    rules:
      # A partition's last known backlog stands until a worker reports it again, for up to a day.
      - record: trapline:lag_records:held
        expr: >-
          max by (topic, partition) (trapline_worker_lag_records)
          or (trapline:lag_records:held
          and on (topic, partition) last_over_time(trapline_worker_lag_records[1d]))
      - record: trapline:input_age_seconds:held
        expr: >-
          max by (topic, partition) (trapline_worker_input_age_seconds)
          or (trapline:input_age_seconds:held
          and on (topic, partition) last_over_time(trapline_worker_input_age_seconds[1d]))
      # The time, whenever a worker is unhealthy, does not answer, or has just restarted.
      - record: trapline:worker_trouble:timestamp
        expr: >-
          time() * group by (job, instance) (trapline_worker_healthy == 0
          or up{job="trapline-worker"} == 0
          or changes(process_start_time_seconds{job="trapline-worker"}[1m]) > 0)
      - record: trapline:worker_ready:max
        expr: max(trapline_worker_ready) or vector(0)
      - record: trapline:source_up:max
        expr: max(trapline_source_up) or vector(0)

      - alert: RecordsRefused
        # `increase` cannot see what a new worker counted before its first scrape.
        expr: >-
          sum(increase(trapline_worker_dead_letters_total[1h]) > 0
          or (max_over_time(trapline_worker_dead_letters_total[1h]) > 0
          unless last_over_time(trapline_worker_dead_letters_total[1h] offset 1h))
          or trapline:condition:held{condition="refused_in_files"} == 1)
        labels: {severity: warning}
        annotations:
          summary: Records were refused, and are in no figure
          runbook: "{{ $externalURL }}/user/runbook.html#recordsrefused"
      - alert: WorkersLagging
        # A partition's new owner reports no lag until it has asked where the input ends.
        expr: sum(max_over_time(trapline:lag_records:held[30s])) > 10000
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: More than 10,000 input records have been waiting for ten minutes
          runbook: "{{ $externalURL }}/user/runbook.html#workerslagging"
      - alert: InputWaiting
        # A worker that restarts counts the age from zero. The window bridges that minute.
        expr: max by (topic) (max_over_time(trapline:input_age_seconds:held[2m])) > 60
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "Input on {{ $labels.topic }} has been waiting for minutes"
          runbook: "{{ $externalURL }}/user/runbook.html#inputwaiting"
      - alert: WorkerStalled
        # Trouble at two times, two minutes or more apart. `for` would start again at each restart,
        # since a new process is healthy at first. Seven minutes outlast Kubernetes's back-off.
        expr: >-
          max_over_time(trapline:worker_trouble:timestamp[15m])
          - min_over_time(trapline:worker_trouble:timestamp[15m]) >= 120
          and present_over_time(trapline:worker_trouble:timestamp[7m])
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} is making no progress, or keeps restarting"
          runbook: "{{ $externalURL }}/user/runbook.html#workerstalled"
      - alert: WorkersAbsent
        # Five minutes in all. The average ignores a moment of readiness between two crashes.
        expr: absent(avg_over_time(trapline:worker_ready:max[2m]) > 0.5)
        for: 4m
        labels: {severity: critical}
        annotations:
          summary: No worker is ready, so no capital event is being emitted
          runbook: "{{ $externalURL }}/user/runbook.html#workersabsent"
      - alert: MonitorBlind
        # Grafana's copy also fires if Prometheus has not loaded the recording rules.
        expr: absent(avg_over_time(trapline:source_up:max[2m]) > 0.5)
        for: 4m
        labels: {severity: critical}
        annotations:
          summary: No monitor has current figures, so the deal alerts cannot be trusted
          runbook: "{{ $externalURL }}/user/runbook.html#monitorblind"
