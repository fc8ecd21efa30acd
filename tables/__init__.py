"""Tables as people save them: the one reader, the safe writer and the input error.

Every room may import this one, and it imports none of them.
"""

from rotorlife.tables.errors import InputError

__all__ = ["InputError"]
