"""What goes out: statuses, ledger events, join-ups and projections."""
