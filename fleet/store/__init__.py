"""Bytes on disk: files that never change, one manifest that commits them, and the results folder.

It knows nothing of flying.
"""
