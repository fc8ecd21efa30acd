"""The page of a Weibull analysis, and the words that it shares with the terminal."""
