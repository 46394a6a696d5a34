"""The stream processor: the engine on the runtime."""
