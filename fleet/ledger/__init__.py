"""Which flights count: new ones, corrections, copies, and those that the user took out.

It works on frames that it is given, and knows nothing of how they are kept on disk.
"""
