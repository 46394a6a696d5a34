"""An exactly-once, batched transport for Faust. It knows nothing of deals.

Faust keeps its agents, tables, assignor and life cycle. Its transactions, fetch loop and table
recovery are replaced, because as shipped they count events twice after a kill or a rebalance.
docs/kafka.md has the design.
"""
