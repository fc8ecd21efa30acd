"""The reader's first half: from a file's bytes to cells of text under our column names.

A file is unpacked and decoded (sources, workbook), searched for its header (layout, headers), and
split (cells). No cell is given a meaning here.
"""
