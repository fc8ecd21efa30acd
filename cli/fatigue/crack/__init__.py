"""The commands for crack growth and its scatter, and the units that they take."""
