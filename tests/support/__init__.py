"""What the tests stand on: real programs, example events and an independent calculation."""
