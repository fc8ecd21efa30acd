"""One module for each command, which parses its arguments, calls a room below, and prints.

A command imports the heavy libraries inside its function, so that `--help` answers at once.
"""
