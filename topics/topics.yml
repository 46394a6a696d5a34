# Made by `./run contract`.
events:
  key: deal_id or portfolio_id
  holds: Input of any type, kept for good.
  config:
    cleanup.policy: delete
    retention.ms: '-1'
    retention.bytes: '-1'
    max.message.bytes: '8388608'
positions:
  key: any
  holds: Positions; forwarded to events.
  config:
    cleanup.policy: delete
    retention.ms: '7776000000'
    max.message.bytes: '8388608'
excess-spread:
  key: any
  holds: Monthly excess spread; forwarded to events.
  config:
    cleanup.policy: delete
    retention.ms: '7776000000'
    max.message.bytes: '8388608'
capital-events:
  key: deal_id
  holds: Capital events, each exactly once.
  config:
    cleanup.policy: delete
    retention.ms: '-1'
    retention.bytes: '-1'
    max.message.bytes: '8388608'
trigger-events:
  key: deal_id
  holds: Trigger events, each exactly once.
  config:
    cleanup.policy: delete
    retention.ms: '-1'
    retention.bytes: '-1'
    max.message.bytes: '8388608'
deal-status:
  key: deal_id
  holds: The latest status; a tombstone once deleted.
  config:
    cleanup.policy: compact
    segment.bytes: '33554432'
    max.message.bytes: '8388608'
join-ups:
  key: portfolio_id
  holds: The latest join-up; a tombstone once deleted.
  config:
    cleanup.policy: compact
    segment.bytes: '33554432'
    max.message.bytes: '8388608'
dead-letters:
  key: the original
  holds: Refused records, as they came.
  config:
    cleanup.policy: delete
    retention.ms: '-1'
    retention.bytes: '-1'
    max.message.bytes: '8388608'
state-changelog:
  key: internal
  holds: The workers' tables and input offsets.
  config:
    cleanup.policy: compact
    segment.bytes: '33554432'
    max.message.bytes: '8388608'
redrives:
  key: internal
  holds: 'Receipts: dead letters sent again, input passed over.'
  config:
    cleanup.policy: compact
    segment.bytes: '33554432'
    max.message.bytes: '8388608'
