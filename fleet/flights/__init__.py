"""From the files in flights/ and recordings/ to flights and their rows.

It reads the operator's files and never changes them. Whether a flight counts is for the ledger to
say. Of `fleet`, it imports only `settings` and `platform`.
"""
