"""The real job on a real broker, beside Quix Streams and the engine alone: `./run benchmark`."""
