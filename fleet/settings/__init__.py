"""fleet.toml: what may be set, and reading it.

It touches no other file, and imports nothing else of `fleet`.
"""
