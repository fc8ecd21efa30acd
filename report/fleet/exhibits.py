"""What the fleet page's tables and charts share: the spectra's order and styles, and the labels."""

from collections.abc import Callable, Iterator, Sequence

import polars as pl

from rotorlife.report import formats
from rotorlife.report.charts import PALETTE, REFERENCE, Style
from rotorlife.report.fleet.results import FleetResults, Note, deciding_method
from rotorlife.report.table import Column
from rotorlife.transforms.regimes import labels, titles

MEASURES = {"percent_time": "Percent of time", "occurrences_per_100h": "Occurrences per 100 h"}
UNITS = {"percent_time": "% of time", "occurrences_per_100h": "per 100 h"}
MODE = Column("mode_label", "Failure mode")
REGIME = Column("regime_label", "Regime")
DOT = " \N{MIDDLE DOT} "
ABOVE = "\N{BLACK UP-POINTING TRIANGLE}"
BELOW = "\N{BLACK DOWN-POINTING TRIANGLE}"

# More spectra than this do not fit across a printed page.
MOST_ACROSS = 5


def spectrum_styles(results: FleetResults) -> dict[str, Style]:
    """Every spectrum, the baseline first, with the marker that it has in every chart."""
    names = results.spectra["spectrum"].unique(maintain_order=True).to_list()
    return _styles(names, results)


def judged_styles(results: FleetResults) -> dict[str, Style]:
    """The same for all that the deciding method judged, which may include sets of lives."""
    method = deciding_method(results)
    return _styles(
        results.comparisons[method].system["spectrum"].to_list() if method else [], results
    )


def _styles(names: list[str], results: FleetResults) -> dict[str, Style]:
    styles = {results.baseline: REFERENCE} if results.baseline in names else {}
    others = [name for name in names if name != results.baseline]
    return styles | {name: PALETTE[at % len(PALETTE)] for at, name in enumerate(others)}


def spectrum_heading(spectrum: str, results: FleetResults) -> str:
    if spectrum == results.baseline:
        return f"{spectrum} (baseline)"
    return f"{spectrum} (assigned)" if spectrum in results.assigned else spectrum


def spectrum_column(
    value: str,
    spectrum: str,
    results: FleetResults,
    shown: Callable[[float], str],
    mark_key: str | None = None,
) -> Column:
    """One spectrum's column of a frame from `side_by_side`."""
    return Column(
        f"{value}:{spectrum}", spectrum_heading(spectrum, results), shown, mark_key=mark_key
    )


def across_the_page(
    spectra: Sequence[str], most: int = MOST_ACROSS
) -> Iterator[tuple[str, Sequence[str]]]:
    """The spectra in groups that fit a table, each with an ending for that table's name."""
    for start in range(0, len(spectra), most):
        ending = f"-{start // most + 1}" if start else ""
        yield ending, spectra[start : start + most]


def side_by_side(
    items: pl.DataFrame, long: pl.DataFrame, key: str, values: Sequence[str]
) -> pl.DataFrame:
    """`items` with a column `<value>:<spectrum>` for each value and each spectrum of `long`."""
    for (spectrum,), rows in long.partition_by("spectrum", as_dict=True).items():
        renamed = rows.select(key, *(pl.col(v).alias(f"{v}:{spectrum}") for v in values))
        items = items.join(renamed, on=key, how="left", maintain_order="left")
    return items


def labelled_modes(results: FleetResults) -> pl.DataFrame:
    """The failure modes, each with a `mode_label` of its name and its description or else part."""
    modes, name = results.failure_modes, pl.col("failure_mode")
    about = pl.coalesce(
        pl.col(column).cast(pl.String).replace("", None)
        for column in ("description", "part")
        if column in modes
    )
    label = pl.concat_str(
        name, pl.when(about != name).then(about), separator=DOT, ignore_nulls=True
    )
    return modes.with_columns(mode_label=label)


def regime_title(results: FleetResults) -> pl.Expr:
    """The code, name and band of each `regime`."""
    return pl.col("regime").replace_strict(titles(results.regimes, DOT), return_dtype=pl.String)


def labelled_regimes(results: FleetResults) -> pl.DataFrame:
    """Each regime's `regime_label`, its shorter `tick`, and the `measure` that it is shown in."""
    label = regime_title(results)
    # An unseen regime is labelled as such, so that its rate of zero is not read as "not flown".
    if finding := results.findings.get("unseen"):
        shares = finding.tables()["unseen_regimes.csv"]
        share = pl.col("regime").replace_strict(
            shares["regime"], shares["unseen_percent"], default=0.0
        )
        unseen = pl.col("regime").is_in(shares.filter("unseen")["regime"].implode())
        label = (
            pl.when(share.is_between(0, 100, closed="none"))
            .then(label + " (partly not seen)")
            .when(unseen | (share > 0))
            .then(label + " (not seen)")
            .otherwise(label)
        )
    regimes = results.regimes.select(
        "regime", regime_label=label, tick=pl.col("regime").replace_strict(labels(results.regimes))
    )
    if results.against_baseline is not None:
        measures = results.against_baseline.select("regime", pl.col("measure").cast(pl.String))
        regimes = regimes.join(measures, on="regime", how="left", maintain_order="left")
    else:
        regimes = regimes.with_columns(measure=pl.lit(None, pl.String))
    counted = results.spectra.filter(pl.col("occurrences_per_100h") > 0)["regime"].to_list()
    return regimes.with_columns(
        pl.col("measure").fill_null(
            pl.when(pl.col("regime").is_in(counted))
            .then(pl.lit("occurrences_per_100h"))
            .otherwise(pl.lit("percent_time"))
        )
    )


def with_mode_labels(rows: pl.DataFrame, results: FleetResults) -> pl.DataFrame:
    named = labelled_modes(results)["failure_mode", "mode_label"]
    return rows.join(named, on="failure_mode", how="left", maintain_order="left")


def with_regime_labels(rows: pl.DataFrame, results: FleetResults) -> pl.DataFrame:
    named = labelled_regimes(results)["regime", "regime_label"]
    return rows.join(named, on="regime", how="left", maintain_order="left")


def reliability_texts(rows: pl.DataFrame, end: str = "") -> pl.Series:
    """Each row's reliability as text. It takes the nines to tell a true 1 from a rounded one."""
    pairs = rows[f"reliability{end}", f"nines{end}"].rows()
    return pl.Series([formats.reliability(*pair) for pair in pairs], dtype=pl.String)


def remarks(results: FleetResults, *topics: str) -> list[Note]:
    """The notes on these topics, less the warnings, which all stand beside the verdict."""
    return [note for note in results.notes if note.level == "info" and note.topic in topics]
