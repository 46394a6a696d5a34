apiVersion: v1
kind: ConfigMap
metadata:
  name: trapline
data:
  TRAPLINE_BROKERS: kafka:9092
  TRAPLINE_PREFIX: trapline
