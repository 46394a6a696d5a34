"""Requests to brokers, on aiokafka's connections and codecs.

aiokafka's own producer and fetcher wait out a frozen broker, retry without saying why, and cannot
tell that a log has been replaced.
"""
