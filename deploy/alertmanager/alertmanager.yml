route:
  receiver: people
  # One message lists every deal with the same alert.
  group_by: [alertname]
  group_wait: 30s
  group_interval: 1m
  repeat_interval: 24h
  routes:
    # A trust's series fail together, so all its alerts are one message.
    - matchers: ['trust_id!=""']
      group_by: [trust_id]
      repeat_interval: 4h
    - matchers: ['severity="critical"']
      repeat_interval: 4h

# Add email_configs, pagerduty_configs or the like to `people`.
# Keep it last in this file: start.sh appends the webhook to it.
receivers:
  - name: people
