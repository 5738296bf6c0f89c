"""How `count` shows its work and its results to a person: a progress bar, tables and plots."""
