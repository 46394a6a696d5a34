"""One partition number, from the moment that the group assigns it."""
