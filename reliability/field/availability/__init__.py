"""Availability and cost of ownership, by simulating a fleet's failures and repairs."""
