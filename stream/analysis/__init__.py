"""Questions put to the engine: replay, as-of, history, movement, stress and compare."""
