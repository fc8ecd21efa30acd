"""A fleet's run: ingest, spectra, assess and publish, directly or as Prefect flows."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rotorlife.flows.findings.sensitivity import verdict_sensitivity
    from rotorlife.flows.launch import run_fleet
    from rotorlife.reliability.confidence.sensitivity import Sensitivity

__all__ = ["Sensitivity", "run_fleet", "verdict_sensitivity"]


def __getattr__(name: str) -> object:
    """They are imported on first use, so that `processes` can be had before the heavy libraries."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from rotorlife.flows.findings.sensitivity import verdict_sensitivity
    from rotorlife.flows.launch import run_fleet
    from rotorlife.reliability.confidence.sensitivity import Sensitivity

    return dict(zip(__all__, (Sensitivity, run_fleet, verdict_sensitivity), strict=True))[name]


def __dir__() -> list[str]:
    return [*globals(), *__all__]
