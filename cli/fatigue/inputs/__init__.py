"""Readers of what the fatigue commands take: load histories, test results, values with units."""
