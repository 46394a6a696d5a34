global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files: [alerts.yml]

scrape_configs:
  - job_name: trapline-serve
    static_configs:
      - targets: ["serve:8000"]
  - job_name: trapline-worker
    # The name resolves to every replica.
    dns_sd_configs:
      - names: [worker]
        type: A
        port: 8001
