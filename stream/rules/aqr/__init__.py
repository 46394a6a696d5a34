"""The ECB's join-up of asset quality review findings with a stress test."""
