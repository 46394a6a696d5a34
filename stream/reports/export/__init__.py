"""The report that is handed on: its contents, and the files that it is written as."""
