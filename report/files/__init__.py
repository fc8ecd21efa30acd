"""A run's results as the bytes of each file in results/.

It shows what `report.fleet` holds, and writes nothing to disk.
"""
