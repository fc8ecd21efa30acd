"""From loads and a spectrum to a life and a verdict (DOT/FAA/TC-15/36, section 3).

In the report's order: the S-N `curve`, Miner's sum in `miner`, every spectrum's lives in `study`,
their failure probability in `risk`, and `method1`, `method2` and `method3`. `verdict` and `unseen`
add the checks. It works on frames and arrays, and uses no other package of this room.
"""
