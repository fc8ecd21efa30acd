"""The page of a fleet's run, and the results that it shows. It computes no figure."""
