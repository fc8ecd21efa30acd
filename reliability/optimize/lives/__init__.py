"""The cheapest retirement lives within the baseline's risk, and a bound on how cheap any could be."""
