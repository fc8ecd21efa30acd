"""Finding the records that may hold the same flying, as links between pairs of them.

`search` proposes pairs from the `index`, `alignment` lines their runs up, `chance` weighs what
agrees, and `rule` decides. `linking` takes a night's records through those steps, all pairs at once.
"""
