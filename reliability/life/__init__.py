"""From loads and a spectrum to a life and a verdict (DOT/FAA/TC-15/36, section 3).

In the report's order: `curve`, `miner`, `risk`, then `methods` for Methods 1 to 3. `verdict` and
`unseen` add the checks. It works on frames and arrays, and uses no other package of this room.
"""
