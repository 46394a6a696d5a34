"""Input as other systems send it, decoded at the inlets so that `events` stays plain JSON."""
