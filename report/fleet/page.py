"""A fleet's run as one self-contained page."""

from collections.abc import Sequence

from rotorlife.report import formats
from rotorlife.report.fleet.results import FleetResults
from rotorlife.report.fleet.sections.basis import (
    assumptions_section,
    changes_section,
    record_section,
)
from rotorlife.report.fleet.sections.methods import other_methods_section, verdict_section
from rotorlife.report.fleet.sections.modes import lives_section, risk_section
from rotorlife.report.fleet.sections.quality import quality_section
from rotorlife.report.fleet.sections.reading import reading_section
from rotorlife.report.fleet.sections.spectra import spectra_section
from rotorlife.report.fleet.sections.tails import tails_section
from rotorlife.report.page import render_page


def fleet_page(results: FleetResults, beside: Sequence[str] = ()) -> str:
    """The page. `beside` names the result files that are written next to it."""
    sections = [
        verdict_section(results),
        changes_section(results),
        risk_section(results),
        lives_section(results),
        spectra_section(results),
        tails_section(results),
        *(part for finding in results.findings.values() for part in finding.sections(results)),
        other_methods_section(results),
        quality_section(results),
        assumptions_section(results),
        reading_section(results),
        record_section(results, beside),
    ]
    return render_page(
        results.name,
        [section for section in sections if section is not None],
        kind="Usage spectrum and reliability report",
        version=results.version,
        facts=_facts(results),
        synthetic=results.synthetic,
        created=results.created,
    )


def _facts(results: FleetResults) -> list[tuple[str, str]]:
    listed, used = results.flight_list, results.flights_by_status["used"]
    facts = []
    if usage := results.usage:
        facts += [
            ("Tails", formats.count(usage.tails.height)),
            ("Flight hours", formats.hours(usage.hours)),
        ]
    of_all = f" of {listed.height:,}" if used < listed.height else ""
    facts += [
        ("Flights used", f"{used:,}{of_all}" if listed.height else "None"),
        ("Failure modes", formats.count(results.failure_modes.height)),
    ]
    if not results.usage and "M" in results.spectra["spectrum"]:
        facts.append(("Mean usage, M", "Given, not measured"))
    if results.baseline in [*results.spectra["spectrum"].unique(), *results.assigned]:
        facts.append(("Baseline", results.baseline))
    if listed.dated:
        label = "Flown" if listed.dated == used else f"Flown ({listed.dated:,} dated)"
        facts.append((label, f"{listed.first_date} to {listed.last_date}"))
    return facts
