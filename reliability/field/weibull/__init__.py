"""Weibull lives and their confidence limits, from maintenance records (the F404 thesis)."""
