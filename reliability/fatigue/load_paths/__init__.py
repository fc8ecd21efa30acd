"""Redundant load paths, under one load and over time (the H-46 tie bar thesis)."""
