"""Which flights count: new ones, corrections, copies, those in doubt, and those taken out.

`admission` enters what was read, `matching` links the records that may be the same flying, and
`status` says which of them count. It works on frames and on `paged` tables, and knows nothing of how
they are stored. No step holds more than a few columns of the whole ledger.
"""
