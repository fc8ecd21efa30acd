"""Crack growth with closure, its scatter, and the inspection interval (NASA TM-102757)."""
