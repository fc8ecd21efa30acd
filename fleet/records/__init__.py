"""A fleet's flights as they are kept: the ledger, the batches of rows, and the record of each run.

This is where the ledger meets the store, so that neither needs to know the other.
"""
