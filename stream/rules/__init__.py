"""The law as pure functions and cited tables. Nothing here imports the rest of the project."""
