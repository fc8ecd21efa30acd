"""The lives, or the spectrum, that cost least at the baseline's reliability.

Section 4 of DOT/FAA/TC-15/36 proposes both. They are judged by the methods in `life`.
"""
