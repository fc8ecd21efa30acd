"""A fleet folder: its settings, platform, flights and records. No other room touches that folder."""

from rotorlife.fleet.folder import connect
from rotorlife.fleet.recognition import recognize

__all__ = ["connect", "recognize"]
