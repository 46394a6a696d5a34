"""Files, as analysts save them, into events."""
