"""The risk of unstable crack growth, from acoustic emission (RIAC Journal, second quarter 2010)."""
