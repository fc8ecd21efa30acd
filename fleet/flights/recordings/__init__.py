"""From a recorder's file of samples to a flight, by way of regime recognition."""
