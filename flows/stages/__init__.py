"""The stages of a run: ingest, spectra, assess and publish. Only the last commits anything."""
