"""Results as pages and files. It computes nothing.

The modules here are the kit that every page is made with, and import none of the packages beside
them.
"""
