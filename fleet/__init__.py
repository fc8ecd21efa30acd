"""A fleet folder: its settings, platform, store and history."""

from rotorlife.fleet.flights.recordings.alone import recognize
from rotorlife.fleet.views import connect

__all__ = ["connect", "recognize"]
