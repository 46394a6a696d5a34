"""Real workers on real brokers, with faults, and a checker of what they publish: docs/faults.md."""
