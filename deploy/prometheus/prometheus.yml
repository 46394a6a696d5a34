global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files: [alerts.yml]

alerting:
  alertmanagers:
    - static_configs:
        - targets: ["alertmanager:9093"]

scrape_configs:
  - job_name: trapline-serve
    # The Compose file writes TRAPLINE_TOKEN there. A monitor with no token ignores it.
    basic_auth: {username: prometheus, password_file: /tmp/trapline-token}
    static_configs:
      - targets: ["serve:8000"]
  - job_name: trapline-worker
    # The name resolves to every replica.
    dns_sd_configs:
      - names: [worker]
        type: A
        port: 8001
