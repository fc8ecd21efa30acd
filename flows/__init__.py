"""A fleet's run: ingest, spectra, assess and publish, directly or as Prefect flows."""

from rotorlife.flows.findings.sensitivity import verdict_sensitivity
from rotorlife.flows.launch import run_fleet
from rotorlife.reliability.confidence.sensitivity import Sensitivity

__all__ = ["Sensitivity", "run_fleet", "verdict_sensitivity"]
