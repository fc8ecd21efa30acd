"""Reliability growth of one-shot trials (RIAC Journal, second quarter 2010)."""
