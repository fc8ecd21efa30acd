"""A recording's file, read and recognized under a fleet's rules and settings."""

import hashlib
import json
import re
from collections import Counter
from dataclasses import asdict, dataclass, replace
from pathlib import Path

import polars as pl

from rotorlife.fleet.flights.files import MOST_PROBLEMS
from rotorlife.fleet.flights.recordings import Recording, read_recording
from rotorlife.fleet.platform.find import platform_table
from rotorlife.fleet.platform.names import RegimeIndex, means_unrecognized
from rotorlife.fleet.platform.read import Platform
from rotorlife.fleet.settings.model import Settings
from rotorlife.tables.errors import InputError, Problem, in_file, refuse
from rotorlife.tables.schema import Limits, ReadOptions
from rotorlife.tables.text.sources import Source
from rotorlife.tables.wording import quoted
from rotorlife.transforms.recognition.recognize import Recognition, RecognitionSettings, recognize
from rotorlife.transforms.recognition.rules import RULE_COLUMNS, Rules, parse_rules
from rotorlife.transforms.regimes import CYCLE_ROLES, UNRECOGNIZED, is_whole

RULES_TABLE = "recognition_rules"

# Increase this when a change in the code changes what is recognized. Every fleet then recognizes
# its recordings again.
_METHOD = 2
_NO_RULES = (
    f"found no rules to recognize this type's regimes by; expected platform/{RULES_TABLE}.csv, with "
    "the columns regime and formula, and a row for each regime by its code or name. The shipped "
    "rules are for the default type's regimes"
)


@dataclass(frozen=True)
class Recognizer:
    """The rules and settings that recognition depends on. `key` is a digest of them."""

    rules: Rules | None  # None for a type that has no rules, and cannot use the shipped ones
    rules_name: str
    settings: RecognitionSettings
    options: ReadOptions
    key: str

    @property
    def limits(self) -> Limits:
        return self.options.limits

    def examine(self, source: Source) -> tuple[Recording, Recognition]:
        """What was read, and what was made of it. The sequence has each row's `line`."""
        if self.rules is None:
            raise InputError(Problem(_NO_RULES, source.name))
        try:
            recording = read_recording(source, self.options)
            samples = recording.samples.hstack([pl.Series("line", recording.lines)])
            found = recognize(samples, self.rules, self.settings)
            line = pl.Series("line", recording.lines[found.sequence["first_row"].to_numpy()])
        except InputError as error:
            raise in_file(InputError(*error.problems[:MOST_PROBLEMS]), source.name) from None
        except MemoryError:
            raise
        except (Exception, pl.exceptions.PanicException) as error:
            # Nobody watches a nightly run, so a file that trips us must not stop the others.
            message = (
                f"recognition failed on this file with {quoted(repr(error))}; save it again as "
                "plain CSV, and report this as a fault in rotorlife"
            )
            raise InputError(Problem(message, source.name)) from error
        # Adding counters also drops each reason whose count is zero.
        set_aside = dict(Counter(recording.set_aside) + Counter(found.set_aside))
        sequence = found.sequence.with_columns(line)
        return recording, replace(found, sequence=sequence, set_aside=set_aside)


def recognizer_for(folder: Path | None, settings: Settings, platform: Platform) -> Recognizer:
    """With the fleet's own rules if its platform has them, or else with the shipped ones.

    The shipped rules give numbers, which mean other regimes in a type with one list or text codes.
    """
    table, name = platform_table(folder, RULES_TABLE, RULE_COLUMNS, settings)
    # Cycles are counted from the sequence, and are never part of it.
    hums_regimes = platform.regimes.hums.filter(~pl.col("role").is_in(CYCLE_ROLES).fill_null(False))
    is_own_type = platform.one_list or not all(map(is_whole, hums_regimes["code"]))
    if is_own_type and not name.startswith("platform/"):
        table, rules = table.clear(), None
    else:
        table = _with_numbers(table, name, hums_regimes)
        rules = parse_rules(table, name, hums_regimes)
    inputs = [
        _METHOD,
        table.drop("line").rows(),
        sorted(hums_regimes["regime"]),
        asdict(settings.recognition.settings),
        settings.channels.model_dump(exclude_none=True),
        settings.reading.model_dump(exclude_none=True, exclude={"ignore_columns"}),
    ]
    return Recognizer(
        rules=rules,
        rules_name=name,
        settings=settings.recognition.settings,
        options=settings.recording_options,
        key=hashlib.sha256(json.dumps(inputs, sort_keys=True).encode()).hexdigest(),
    )


def _with_numbers(rules: pl.DataFrame, name: str, hums_regimes: pl.DataFrame) -> pl.DataFrame:
    """The rules, with a number for each regime that they give by its code or name."""
    index = RegimeIndex(hums_regimes["code"], hums_regimes["name"])
    by_code = dict(hums_regimes["code", "regime"].rows())
    numbers, problems = {}, []
    for line, text in rules["line", "regime"].drop_nulls().rows():
        if len(meant := index.meant(text)) == 1:
            numbers[text] = by_code[meant[0]]
        elif meant:
            message = f"found {quoted(text)}, which could be regime {' or '.join(map(str, meant))}"
            problems.append(Problem(f"{message}; expected the code of one", name, line, "regime"))
        elif means_unrecognized(text) or re.fullmatch(r"0+([.,]0*)?", text):
            numbers[text] = UNRECOGNIZED
        else:
            message = (
                f"found {quoted(text)}; expected the code or name of a regime that is flown, or 0"
                f"{index.nearest(text)}"
            )
            problems.append(Problem(message, name, line, "regime"))
    refuse(problems)
    return rules.with_columns(pl.Series("regime", map(numbers.get, rules["regime"]), pl.Int64))
