"""What the reader of a run must know, as sentences."""
