"""The optimized lives and the optimized spectrum of a run."""
