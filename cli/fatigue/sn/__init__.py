"""The commands for S-N fits and endurance limits, and their reader of test results."""
