"""An exactly-once, batched transport for Faust. It knows nothing of deals.

It replaces Faust's transactions, fetch loop and table recovery, under which a kill or a rebalance
applies events twice. Start at `partition/life.py`; docs/kafka.md has the design.
"""
