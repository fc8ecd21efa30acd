"""The command for Weibull lives, and its reader of maintenance records."""
