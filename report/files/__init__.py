"""A run's results as the bytes of each file in results/. It writes nothing to disk."""
