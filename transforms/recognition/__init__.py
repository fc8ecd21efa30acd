"""From samples of flight parameters to a sequence of HUMS regimes. It touches no file.

`recognize` runs the steps: `grid` cleans the samples of the `channels`, `faults` leaves out the
sensors that cannot be trusted, `derived` adds what follows from the rest, and the platform's `rules`,
written in a small `language` of operations on `signals`, name each half second's regime.
"""
