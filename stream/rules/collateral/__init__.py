"""Financial collateral: what is eligible, and what it does to a weight."""
