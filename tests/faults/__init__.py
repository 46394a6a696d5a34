"""Real workers on a real broker under load, with faults, and a checker of what they publish."""
