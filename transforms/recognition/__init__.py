"""From samples of flight parameters to a sequence of HUMS regimes. It touches no file."""
