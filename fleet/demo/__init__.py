"""Synthetic fleets and flights. They show the tool at work, and validate nothing.

This package writes a new fleet folder, and never touches a store.
"""
