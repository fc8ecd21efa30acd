"""A recording's file, read and recognized under a fleet's rules and settings."""

import hashlib
import json
from collections import Counter
from dataclasses import asdict, dataclass, replace
from pathlib import Path

import polars as pl

from rotorlife.fleet.flights.files import MOST_PROBLEMS
from rotorlife.fleet.flights.recordings import Recording, read_recording
from rotorlife.fleet.platform.find import platform_table
from rotorlife.fleet.settings.model import Settings
from rotorlife.tables.errors import InputError, Problem, in_file
from rotorlife.tables.schema import Limits, ReadOptions
from rotorlife.tables.text.sources import Source
from rotorlife.tables.wording import quoted
from rotorlife.transforms.recognition.recognize import Recognition, RecognitionSettings, recognize
from rotorlife.transforms.recognition.rules import RULE_COLUMNS, Rules, parse_rules

RULES_TABLE = "recognition_rules"

# Increase this when a change in the code changes what is recognized. Every fleet then recognizes
# its recordings again.
_METHOD = 2


@dataclass(frozen=True)
class Recognizer:
    """The rules and settings that recognition depends on. `key` is a digest of them."""

    rules: Rules
    rules_name: str
    settings: RecognitionSettings
    options: ReadOptions
    key: str

    @property
    def limits(self) -> Limits:
        return self.options.limits

    def examine(self, source: Source) -> tuple[Recording, Recognition]:
        """What was read, and what was made of it. The sequence has each row's `line`."""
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


def recognizer_for(
    folder: Path | None, settings: Settings, hums_regimes: pl.DataFrame
) -> Recognizer:
    """With the fleet's own rules if its platform has them, and else with the shipped ones."""
    table, name = platform_table(folder, RULES_TABLE, RULE_COLUMNS, settings)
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
