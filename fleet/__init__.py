"""A fleet folder: its settings, platform, store and history."""

from rotorlife.fleet.recognition import recognize
from rotorlife.fleet.views import connect

__all__ = ["connect", "recognize"]
