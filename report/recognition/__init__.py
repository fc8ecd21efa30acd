"""The page on which an engineer checks one recording's regimes by eye."""
