"""Count temporal motifs in streams of timestamped edges."""
