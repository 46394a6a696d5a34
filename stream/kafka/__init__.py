"""Trapline on Kafka. The only package that imports faust and aiokafka."""
