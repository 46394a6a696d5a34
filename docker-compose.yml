# The whole system on one machine, fed with the demo. Every port is published on loopback only.
# docs/deployment.md lists the variables, which may be set in a file called .env.
name: trapline

x-trapline: &trapline
  build:
    context: .
    dockerfile: deploy/Dockerfile
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  environment: &environment
    TRAPLINE_BROKERS: kafka:19092
  depends_on:
    topics:
      condition: service_completed_successfully

x-often: &often
  interval: 5s
  timeout: 10s
  retries: 24

# A large book takes minutes to restore. The first check that passes ends the start period.
x-restoring: &restoring
  <<: *often
  start_period: 1h

services:
  kafka:
    image: apache/kafka:4.4.0
    restart: unless-stopped
    ports: ["127.0.0.1:9092:9092"]
    volumes: ["kafka:/var/lib/kafka/data"]
    environment:
      KAFKA_NODE_ID: "1"
      KAFKA_PROCESS_ROLES: broker,controller
      KAFKA_CONTROLLER_QUORUM_VOTERS: 1@localhost:19093
      KAFKA_CONTROLLER_LISTENER_NAMES: CONTROLLER
      KAFKA_LISTENERS: INTERNAL://0.0.0.0:19092,HOST://0.0.0.0:9092,CONTROLLER://localhost:19093
      KAFKA_ADVERTISED_LISTENERS: INTERNAL://kafka:19092,HOST://localhost:9092
      KAFKA_LISTENER_SECURITY_PROTOCOL_MAP: INTERNAL:PLAINTEXT,HOST:PLAINTEXT,CONTROLLER:PLAINTEXT
      KAFKA_INTER_BROKER_LISTENER_NAME: INTERNAL
      KAFKA_LOG_DIRS: /var/lib/kafka/data
      KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: "1"
      KAFKA_TRANSACTION_STATE_LOG_REPLICATION_FACTOR: "1"
      KAFKA_TRANSACTION_STATE_LOG_MIN_ISR: "1"
      KAFKA_AUTO_CREATE_TOPICS_ENABLE: "false"
    healthcheck:
      <<: *often
      test: [CMD, /opt/kafka/bin/kafka-cluster.sh, cluster-id, --bootstrap-server, "kafka:19092"]

  topics:
    <<: *trapline
    command: [topics, create]
    depends_on:
      kafka:
        condition: service_healthy

  worker:
    <<: *trapline
    command: [worker]
    restart: unless-stopped
    stop_grace_period: 30s
    deploy:
      replicas: 2
    environment:
      <<: *environment
      TRAPLINE_HOST: 0.0.0.0
      TRAPLINE_PORT: "8001"
    healthcheck:
      <<: *restoring
      test: [CMD, python, -c, "import urllib.request as u; u.urlopen('http://127.0.0.1:8001/readyz')"]

  serve:
    <<: *trapline
    command: [serve]
    restart: unless-stopped
    ports: ["127.0.0.1:8000:8000"]
    environment:
      <<: *environment
      TRAPLINE_HOST: 0.0.0.0
      TRAPLINE_PORT: "8000"
      TRAPLINE_TOKEN: ${TRAPLINE_TOKEN:-}
      TRAPLINE_TODAY: ${TRAPLINE_TODAY:-}
      # Only this network and the host's loopback can reach it. A token, once set, is required.
      TRAPLINE_ALLOW_UNAUTHENTICATED: "true"
      # Other host names are refused, so that a web page cannot read it through a name of its own.
      TRAPLINE_ALLOWED_HOSTS: serve,${TRAPLINE_ALLOWED_HOSTS:-localhost}
    healthcheck:
      <<: *restoring
      test: [CMD, python, -c, "import urllib.request as u; u.urlopen('http://127.0.0.1:8000/readyz')"]

  demo-feed:
    <<: *trapline
    # It stays up when done, because `up --wait` fails on a container that exits unless another
    # depends on it, and a dependency would send the demo to those who leave this service out.
    init: true
    entrypoint: [sh, -c]
    command:
      - trapline demo --export /tmp/demo && trapline send /tmp/demo && touch /tmp/sent && exec sleep infinity
    healthcheck:
      <<: *often
      test: [CMD, test, -e, /tmp/sent]

  prometheus:
    image: prom/prometheus:v3.5.0
    restart: unless-stopped
    # Its scrape settings cannot read a variable, only a file.
    entrypoint: [sh, -c, 'printf %s "$$TRAPLINE_TOKEN" >/tmp/trapline-token && exec prometheus "$$@"', sh]
    command:
      - --config.file=/etc/prometheus/prometheus.yml
      - --storage.tsdb.path=/prometheus
      # Alerts link to the runbook, which Prometheus serves at this address.
      - --web.external-url=${TRAPLINE_PROMETHEUS_URL:-http://localhost:9090}
      - --web.route-prefix=/
      - --web.user-assets=/etc/runbook
      # Otherwise a restart turns a firing alert whose `for` is under ten minutes back to pending.
      - --rules.alert.for-grace-period=1m
    environment:
      TRAPLINE_TOKEN: ${TRAPLINE_TOKEN:-}
    tmpfs: ["/tmp:mode=1777"]
    ports: ["127.0.0.1:9090:9090"]
    volumes:
      - ./deploy/prometheus:/etc/prometheus:ro
      - ./deploy/runbook/public:/etc/runbook:ro
      - prometheus:/prometheus
    healthcheck:
      <<: *often
      test: [CMD, wget, -q, -O, /dev/null, "http://127.0.0.1:9090/-/ready"]

  alertmanager:
    image: prom/alertmanager:v0.28.1
    restart: unless-stopped
    entrypoint: [sh, /etc/alertmanager/start.sh]
    command:
      - --storage.path=/alertmanager
      - --web.external-url=http://localhost:9093
      # There is one copy, so it needs no port for gossip.
      - --cluster.listen-address=
    environment:
      TRAPLINE_ALERT_WEBHOOK: ${TRAPLINE_ALERT_WEBHOOK:-}
    tmpfs: ["/tmp:mode=1777"]
    ports: ["127.0.0.1:9093:9093"]
    volumes: ["./deploy/alertmanager:/etc/alertmanager:ro", "alertmanager:/alertmanager"]
    healthcheck:
      <<: *often
      test: [CMD, wget, -q, -O, /dev/null, "http://127.0.0.1:9093/-/ready"]

  grafana:
    image: grafana/grafana:12.1.0
    restart: unless-stopped
    ports: ["127.0.0.1:3000:3000"]
    volumes:
      - ./deploy/grafana/provisioning:/etc/grafana/provisioning:ro
      - ./deploy/grafana/dashboards:/etc/grafana/dashboards:ro
      - ./deploy/runbook/public:/usr/share/grafana/public/trapline:ro
      - grafana:/var/lib/grafana
    environment:
      GF_AUTH_ANONYMOUS_ENABLED: "true"
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/dashboards/portfolio.json
    depends_on:
      prometheus:
        condition: service_healthy
    healthcheck:
      <<: *often
      test: [CMD, wget, -q, -O, /dev/null, "http://127.0.0.1:3000/api/health"]

volumes:
  kafka:
  prometheus:
  alertmanager:
  grafana:
