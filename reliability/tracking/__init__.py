"""Parts by serial number: each one's Miner's sum, and its hours left (DOT/FAA/TC-15/36, 1.2)."""
