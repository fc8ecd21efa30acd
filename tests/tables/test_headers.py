import tomllib

import pytest

from rotorlife.fleet.platform import installations
from rotorlife.fleet.settings import columns as flights
from rotorlife.tables.errors import InputError
from rotorlife.tables.load_units import ANY_LOAD, HZ_OR_PER_REV
from rotorlife.tables.schema import Column, ReadOptions
from rotorlife.tables.text.headers import HeaderMatcher, label_and_unit
from rotorlife.tables.vocabulary import trade_words

UNITS = {
    **dict.fromkeys(["mean_el", "working_el", "sd_el", "ultimate", "load", "steady"], ANY_LOAD),
    **dict.fromkeys(
        ["occurrences_per_100h", "assumed_per_100h", "assumed_sd_per_100h"], "per_100h"
    ),
    **dict.fromkeys(["band_share", "load_share", "load_cov"], "fraction"),
    **dict.fromkeys(["severity", "beta", "gamma", "cost", "curve_cycles", "load_ratio"]),
    "seconds_per_occurrence": "s",
    "up_to": "lb",
    "percent_time": "percent",
    "frequency": HZ_OR_PER_REV,
    "rotor_rpm": "rpm",
    "cycles_per_occurrence": None,
    "cycles_per_second": "Hz",
    "life_hours": "h",
}


def column(term: str, *, required: bool = False) -> Column:
    kind = "number" if term in UNITS else "text"
    return Column(term, kind, required, aliases=trade_words(term), unit=UNITS.get(term))


def table(terms: str) -> list[Column]:
    """The first column is required."""
    return [column(term, required=not at) for at, term in enumerate(terms.split())]


TABLES = {
    "regimes": table(
        "regime regime_name seconds_per_occurrence role severity detected assumed_per_100h "
        "assumed_sd_per_100h"
    ),
    "bands": table("band up_to band_share"),
    "spectra": table("regime spectrum band percent_time occurrences_per_100h"),
    "modes": table(
        "failure_mode part description mean_el working_el sd_el ultimate beta gamma curve "
        "frequency rotor_rpm cost load_cov unit"
    ),
    "curves": table("curve curve_cycles load_ratio"),
    "loads": table(
        "regime failure_mode band load steady load_share cycles_per_occurrence cycles_per_second "
        "counted_by unit"
    ),
    "lives": table("failure_mode set_of_lives life_hours"),
    "flights": list(flights.COLUMNS),
    "installations": list(installations.COLUMNS),
}


def found(name: str, *headers: str, **options):
    return HeaderMatcher(TABLES[name], ReadOptions(**options)).find_columns(headers, ())


def taken(name: str, *headers: str) -> dict[str, str]:
    return {each.header: ours for ours, each in found(name, *headers).items()}


def beside_the_required(name: str, ours: str, header: str, *others: str):
    needed = [each.name for each in TABLES[name] if each.required and each.name != ours]
    return found(name, *needed, *others, header).get(ours)


@pytest.mark.parametrize("name", TABLES)
def test_every_word_reaches_its_own_column_in_each_table(name):
    matcher = HeaderMatcher(TABLES[name], ReadOptions())
    missed = []
    for each in TABLES[name]:
        needed = [other.name for other in TABLES[name] if other.required and other is not each]
        for word in each.aliases:
            text, unit, _, condition = word.parts()
            header = f"{text} ({unit})" if unit else text
            beside = [condition[1]] if condition[:1] == ("beside",) else []
            if beside and not any(other.name == beside[0] for other in TABLES[name]):
                continue
            got = matcher.find_columns([*needed, *beside, header], ()).get(each.name)
            if got is None:
                missed.append((each.name, header))
    assert missed == []


# Table, column, and headers parted by semicolons, with any factor or unit after an equals sign.
AS_WRITTEN = """
regimes regime: Regime No.; Cond. No; Manoeuvre ID; Flight Condition Code; Regime #; RegimeID; Code*
regimes regime_name: Manoeuvre description; Condition title; Regime Name; Description of manoeuvre
regimes seconds_per_occurrence: Sec/event; Duration per event (s); Event duration, min=60
regimes seconds_per_occurrence: Secs per occurrence; Time per manoeuvre [s]; Avg. duration (sec)
regimes seconds_per_occurrence: Minutes per event=60; Duration (s/event); s / occ.
regimes role: Regime type; Category
bands band: GW Band; Mass category; AUM band; Weight class; Weight bin
bands up_to: Max AUM (kg)=2.2046; Upper limit, lb; Up to (t)=2204.6; GW up to [lbs]
bands up_to: Max. weight kg=2.2046
bands up_to: Upper mass limit (kg)=2.2046; ≤ kg=2.2046; Upper bound (lb)
bands band_share: % of time=0.01; Share (%)=0.01; Proportion; Usage %=0.01; Fraction of time
bands band_share: % of flights=0.01; Prorate; Time fraction; Share of flying
spectra percent_time: % of flight time; Time %; % Time; Percent of Time; Percentage of flying time
spectra percent_time: % Occurrence; Time (%); Pct time; Fraction of time=100; % total time; Usage [%]
spectra occurrences_per_100h: No. of events per 100 hrs; Events/100 FH; Occ./hr=100; Number per 100 FH
spectra occurrences_per_100h: Occurrences per 1,000 flight hours=0.1; Events per hour=100; per 100 h
spectra occurrences_per_100h: No./100 hr; Events (per 1000 FH)=0.1; # per 100 flt hrs; EventsPer100h
modes failure_mode: Component Name; Critical part; Item; Nomenclature; Part / failure mode; PSE
modes mean_el: Endurance limit, mean; Endurance limit (N) Mean=N; Mean EL, kN=kN; Mean EL [kN]=kN
modes mean_el: Mean EL / kN=kN; Mean fatigue limit (MPa)=MPa; Mean E∞ (lb)=lb; Fatigue limit (mean)
modes mean_el: Mean E.L. (in-lb)=in-lb; Mean endurance limit ± daN=daN; Mean EL¹ (N/mm²)=MPa
modes mean_el: EL_mean_kN=kN
modes working_el: M-3σ limit (lb)=lb; Safe fatigue limit, ±kN=kN; Reduced EL; Working E∞
modes working_el: μ − 3σ (ksi)=ksi
modes working_el: Endurance limit (working) [N]=N; Working endurance limit (see note 2); Mean-3 sigma EL
modes sd_el: Std. dev. (N)=N; σ (kN)=kN; Standard deviation of endurance limit
modes ultimate: UTS (MPa)=MPa; Ultimate load, lbf=lb; Ftu (ksi)=ksi; Static ultimate strength
modes beta: Shape β; Beta (β); β; Curve constant β; β (-)
modes gamma: γ; Exponent γ; Gamma (γ)
modes curve: S-N curve; S/N Curve; Curve shape; Curve ref.; SN curve ID
modes frequency: Freq. (Hz); Frequency (rpm)=0.016667; Load frequency (/rev)=per rev; Harmonic=per rev
modes frequency: Cycles per rev=per rev; Frequency (n/rev)=per rev; Frequency, P=per rev
modes frequency: Loading frequency, Hz
modes rotor_rpm: Rotor speed (rpm); Main rotor RPM; NR (rpm); Rotor speed (rad/s)=9.5493
modes cost: Unit cost ($); Cost (EUR); Price, £
curves curve_cycles: N; Cycles, N; N (cycles); Cycles to failure; N (millions)=1e6; Mcycles=1e6
curves curve_cycles: Life (cycles); Cycles (x10^6)=1e6; No. of cycles; Kilocycles=1e3
curves load_ratio: S/EL; S/E; S/S∞; Load ratio (S/EL); Stress / fatigue limit; % of EL=0.01; S/Se
loads load: Load ± kN=kN; ± Load (lb)=lb; Vibratory load, lb=lb; Alternating stress (ksi)=ksi; Osc. load
loads load: Dynamic load [daN]=daN; Load amplitude (N·m)=N-m; Load in lb=lb; Oscillatory (+/- lb)=lb
loads load: Max vibratory load (lb)=lb; Half range (N)=N; Load (oscillatory), kN=kN
loads steady: Steady load (kN)=kN; Mean load; Static (lb)=lb; Load, steady
loads cycles_per_occurrence: Cycles/event; Cycles per manoeuvre; No. of cycles per occurrence
loads cycles_per_second: Cycles/sec; Frequency (Hz); Cycles per minute=0.016667
lives life_hours: SLL (FH); CRT, hrs; Retirement Time (Hours); Safe life (flying hours)
lives life_hours: Approved life [h]
lives life_hours: Life limit (flight hours); Service life limit, h; Current retirement life
flights tail: A/C; Reg.; Aircraft Reg; BuNo; Tail #; Airframe; Registration No; A/C S/N; Tail Number
flights flight: Sortie; Flt No.; Sortie ID; Flight #; Flight N°
flights date: Date of flight; Sortie date; Date (UTC); Date (dd/mm/yyyy)
flights regime: Manoeuvre; Flight condition; Regime ID; Maneuver code
flights duration_s: Time in regime (min)=60; Elapsed; Hours=3600; Dur. (s); Duration, sec; Seconds
flights duration_s: Time in regime; Elapsed time (s); Hours in regime=3600; Duration (decimal hours)=3600
flights gross_weight_lb: AUW (kg)=2.2046; All-up mass, kg=2.2046; GW lbs; TOW (t)=2204.6; GWT (lb)
flights gross_weight_lb: Mass [kg]=2.2046
flights count: Occurrences; No. of events; Event count; # events
installations serial: S/N; Serial No.; Ser. No
installations date_on: Date fitted; Installation date; Installed
installations prior_hours: TSN at install; TSN at installation (h)
"""  # noqa: RUF001


def as_written():
    for line in AS_WRITTEN.strip().splitlines():
        where, headers = line.split(": ")
        for each in headers.split("; "):
            yield *where.split(), *each.partition("=")[::2]


@pytest.mark.parametrize(("name", "ours", "header", "unit"), [*as_written()])
def test_a_header_as_the_trade_writes_it_is_read_in_its_unit(name, ours, header, unit):
    got = beside_the_required(name, ours, header)
    assert got is not None
    assert got.header == header
    if unit[:1].isalpha():
        assert got.unit.load_unit == unit
    else:
        assert (got.unit.factor or 1) == pytest.approx(float(unit or 1), rel=1e-4)
        assert got.unit.load_unit is None or ours == "frequency"


@pytest.mark.parametrize(
    ("name", "ours", "headers"),
    [
        (
            "loads",
            "load",
            "Load range; Load (p-p); Peak-to-peak load; Load (x1000); Load, MN; Peak load",
        ),
        ("loads", "load", "Load (N/mm); load_N/mm; Load factor; Mean load; Load (range) kN"),
        ("loads", "cycles_per_occurrence", "Events per cycle; Cycles; Cycles per hour"),
        ("curves", "load_ratio", "EL / load; Load; Load ratio (R)"),
        ("curves", "curve_cycles", "log N; N (log10); Cycles x 10^5"),
        ("modes", "mean_el", "Endurance limit; Mean + 3 sigma; Mean load"),
        ("modes", "working_el", "Endurance limit; Mean + 3 sigma; 3 sigma; Mean - 2 sigma"),
        ("modes", "frequency", "RPM; Rotor speed (Hz)"),
        ("modes", "rotor_rpm", "Rotor; Rotor speed (%); Nr"),
        ("regimes", "seconds_per_occurrence", "Events per second; Time (h); Per event"),
        ("spectra", "occurrences_per_100h", "Occurrences; Hours; Events (h); Events per flight"),
        ("spectra", "occurrences_per_100h", "Hours per 100 h; Occurrences (%); Events per 1.5 h"),
        ("spectra", "percent_time", "Time; Time (h); Time (s)"),
        ("lives", "life_hours", "Life (landings); Life (cycles); Life used; Life remaining"),
        ("flights", "duration_s", "Time; Time (s); Time (h:mm:ss); Flight hours; Times; Day"),
        ("flights", "gross_weight_lb", "AUW; Mass; GWT; AUM (tons); Fuel weight (kg)"),
        ("flights", "tail", "Serial; Number; Aircraft type; Aircraft hours"),
        ("flights", "flight", "Serial; Number; Flight (h); Mission"),
        ("flights", "start", "Starts"),
        ("installations", "prior_hours", "Hours at fit; TSN; Aircraft hours at fit"),
        ("flights", "count", "Event; Event no; Event code; Events (%); N"),
    ],
)
def test_a_header_that_may_mean_another_number_is_never_read(name, ours, headers):
    for header in headers.split("; "):
        try:
            got = beside_the_required(name, ours, header)
        except InputError:
            continue
        assert got is None, header


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("modes", {"Component": "failure_mode"}),
        ("modes", {"Part": "failure_mode", "Description": "description"}),
        ("modes", {"Component": "part", "Failure mode": "failure_mode"}),
        ("modes", {"Item": None, "Component": "failure_mode"}),
        ("modes", {"Mode": "failure_mode", "Fatigue limit": "mean_el", "Safe limit": "working_el"}),
        ("regimes", {"Manoeuvre": "regime_name", "Code": "regime"}),
        ("regimes", {"Regime": "regime_name", "Regime code": "regime"}),
        ("regimes", {"Regime": "regime", "Description": "regime_name"}),
        ("regimes", {"No.": "regime", "Flight condition": "regime_name"}),
        ("regimes", {"No.": None, "Regime": "regime", "Description": "regime_name"}),
        ("loads", {"No.": None, "Regime": "regime"}),
        ("loads", {"Regime": "regime", "Vibratory (kN)": "load", "Vibratory (counts)": None}),
        ("flights", {"Regime": "regime", "Code": None, "Aircraft": None, "Reg": "tail"}),
        ("flights", {"Regime": "regime", "Time (h:mm:ss)": "duration_s", "Count": "count"}),
        ("flights", {"Regime": "regime", "Duration": "duration_s", "Hours": None, "From": None}),
        ("flights", {"Regime": "regime", "Start": "start", "End": "end", "Elapsed": None}),
        ("flights", {"Regime": "regime", "GW": "gross_weight_lb", "TOW (kg)": None}),
        ("flights", {"Regime": "regime", "Events": "count", "From": "date_from", "To": "date_to"}),
    ],
)
def test_a_header_goes_where_it_is_needed_in_any_order(name, expected):
    read = {header: ours for header, ours in expected.items() if ours}
    assert taken(name, *expected) == taken(name, *reversed(expected)) == read


def test_two_headers_for_one_number_are_an_error_that_a_setting_settles():
    headers = "Component", "Safe life (h)", "Retirement time (h)"
    with pytest.raises(InputError, match="could both be life_hours"):
        found("lives", *headers)
    assert found("lives", *headers, headers={"life_hours": headers[2]})["life_hours"].position == 2
    assert found("lives", *headers, ignored=(headers[1],))["life_hours"].position == 2


def test_the_stated_unit_is_as_written():
    headers = ["Up to", "Up to (lb)", "Max weight, kg"]
    units = [found("bands", "Band", header)["up_to"].stated_unit for header in headers]
    assert units == [None, "lb", "kg"]


def test_a_unit_that_a_word_needs_may_come_from_the_units_row_or_a_setting(read):
    rows = read("Regime,Events\n,per hour\nA,2\n", *TABLES["spectra"])
    assert rows["occurrences_per_100h"].item() == 200
    rows = read("Regime,AUM\nA,1\n", *TABLES["flights"], units={"gross_weight_lb": "t"})
    assert rows["gross_weight_lb"].item() == pytest.approx(1000 / 0.45359237)


@pytest.mark.parametrize(
    ("term", "header", "label", "unit", "size"),
    [
        ("percent_time", "Design (% time)", "Design", "% time", 1),
        ("percent_time", "Design % time", "Design", "% time", 1),
        ("percent_time", "% of flight time - Long range", "Long range", "% of flight time", 1),
        ("percent_time", "Mission A time (%)", "Mission A", "%", 1),
        ("occurrences_per_100h", "Offshore per 1000 h", "Offshore", "per 1000 h", 0.1),
        ("occurrences_per_100h", "Design occurrences per 100 h", "Design", None, 1),
        ("occurrences_per_100h", "EMS No. of events/hr", "EMS", None, 100),
        ("occurrences_per_100h", "Mission 1 per 100 h", "Mission 1", "per 100 h", 1),
        ("load", "MR hub lug (kN)", "MR hub lug", "kN", "kN"),
        ("load", "Pitch link, kN", "Pitch link", "kN", "kN"),
        ("load", "Pitch link / kN", "Pitch link", "kN", "kN"),
        ("load", "Pitch link ± lb", "Pitch link", "lb", "lb"),
        ("load", "Oscillatory load (kN) Pitch link", "Pitch link", "kN", "kN"),
        ("load", "Pitch link (upper) [N]", "Pitch link (upper)", "N", "N"),
        ("load", "Lug (1) (N)", "Lug (1)", "N", "N"),
        ("load", "Dynamic stop (N)", "Dynamic stop", "N", "N"),
        ("load", "Torque link (N)", "Torque link", "N", "N"),
        ("load", "Mast in-lb", "Mast", "in-lb", "in-lb"),
        ("load", "Mast strain vibratory", "Mast strain", "", None),
        ("steady", "Pitch link mean (kN)", "Pitch link", "kN", "kN"),
    ],
)
def test_a_wide_header_is_a_label_and_a_unit(term, header, label, unit, size):
    ours = column(term)
    split = label_and_unit(header, ours)
    assert split == (label, split[1] if unit is None else unit)
    got = HeaderMatcher([ours], ReadOptions(headers={term: header})).find_columns([header], ())[
        term
    ]
    assert (got.unit.load_unit or got.unit.factor) == size


@pytest.mark.parametrize(
    ("term", "header"),
    [
        ("percent_time", "Design (per 100 h)"),
        ("percent_time", "Description"),
        ("occurrences_per_100h", "Design (% time)"),
        ("occurrences_per_100h", "Design occurrences"),
        ("load", "Pitch link"),
    ],
)
def test_a_header_without_the_quantity_has_no_label(term, header):
    assert label_and_unit(header, column(term)) is None


@pytest.mark.parametrize(
    ("term", "header"),
    [
        ("load", "Lug range (kN)"),
        ("load", "Lug (p-p) (kN)"),
        ("load", "Lug (x1000) lb"),
        ("load", "Lug, N/mm"),
        ("load", "Lug (MN)"),
        ("occurrences_per_100h", "Design per flight"),
    ],
)
def test_a_setting_does_not_hide_what_changes_the_numbers(refusal, term, header):
    assert "is not known" in refusal(f'x,"{header}"\n1,2\n', column(term), headers={term: header})


HINTS = {"header": "[platform.loads]\n{column} = {header}"}


def test_the_lines_in_the_message_settle_an_unknown_header(read, refusal):
    columns = column("regime", required=True), column("load", required=True)
    text = 'Regime,Gauge,"Swing ""A"" (kN)",Notes\nX,1,2,3\n'
    lines = refusal(text, *columns, hints=HINTS).split(":\n")[1]
    headers = tomllib.loads(lines)["platform"]["loads"]
    assert read(text, *columns, headers=headers).select("load", "load_unit").row(0) == (2, "kN")


def test_a_range_is_never_offered_as_the_load(refusal):
    columns = column("regime", required=True), column("load", required=True)
    message = refusal("Regime,Load range (kN)\nX,1\n", *columns, hints=HINTS)
    assert "a load as an amplitude" in message
    assert 'load = "Load range' not in message


@pytest.mark.parametrize(
    ("header", "cells", "expected"),
    [
        (
            "Frequency",
            ["4/rev", "1P", "4R", "26 Hz"],
            [(4, "per rev"), (1, "per rev"), (4, "per rev"), (26, None)],
        ),
        ("Frequency", ["per rev", "4"], [(4, "per rev")]),
        ("Harmonic", ["4", "1/rev"], [(4, "per rev"), (1, "per rev")]),
        ("Frequency (rpm)", ["300"], [(5, None)]),
        ("Frequency", ["5"], [(5, None)]),
    ],
)
def test_a_frequency_is_in_hz_or_as_written_per_rev(read, header, cells, expected):
    rows = read(
        f"x,{header}\n" + "".join(f"{'' if c == 'per rev' else 1},{c}\n" for c in cells),
        Column("x"),
        column("frequency"),
    )
    assert rows.select("frequency", "frequency_unit").rows() == expected


@pytest.mark.parametrize(
    "text",
    [
        "Frequency\n1,4/rev\n1,1",
        "Frequency (Hz)\n1,4/rev",
        "Frequency (rpm)\n1,5 Hz",
        "Harmonic\n1,300 rpm",
    ],
)
def test_a_frequency_whose_unit_is_in_doubt_is_refused(refusal, text):
    assert "unit" in refusal(f"x,{text}\n", Column("x"), column("frequency"))
