"""S-N curves and endurance limits, from fatigue tests."""
