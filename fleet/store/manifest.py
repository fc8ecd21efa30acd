"""The manifest: the one file that says which of the others make up the store."""

import hashlib
import json
from collections.abc import Iterator
from typing import Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from rotorlife.tables.errors import InputError, Problem

FORMAT = 4
RECOVERY = "Restore it from a backup; docs/operations.md says what to do without one"


class Record(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")


class StoredFile(Record):
    name: str = Field(pattern=r"^[a-z]+/[\w-]+\.(parquet|json)$")
    sha256: str


class Manifest(Record):
    """The store's user adds the fields that list its files."""

    format: int = FORMAT
    page_sha256: str | None = None  # of the last run's results/report.html

    def names(self) -> set[str]:
        """Every file that this manifest refers to, at any depth."""
        return {file.name for file in _files_in(self)}

    def to_bytes(self) -> bytes:
        """In today's format, whichever it was read in: the files that it lists may be today's."""
        content = {**self.model_dump(mode="json"), "format": FORMAT}
        return json.dumps({**content, "sha256": _checksum(content)}, indent=1).encode()

    @classmethod
    def from_bytes(cls, name: str, data: bytes) -> Self:
        try:
            content = json.loads(data)
            if content["format"] > FORMAT:
                message = (
                    f"found store format {content['format']}, written by a newer rotorlife; this one "
                    f"reads up to format {FORMAT}. Nothing was changed. Upgrade rotorlife"
                )
                raise InputError(Problem(message, f"store/{name}"))
            if content.pop("sha256") != _checksum(content):
                raise damage(name, "does not match its checksum")
            return cls.model_validate(content)
        except (json.JSONDecodeError, UnicodeError, KeyError, TypeError, ValidationError):
            raise damage(name, "cannot be read") from None


def damage(name: str, fault: str) -> InputError:
    advice = "`rotorlife run` makes it again" if name.startswith("cache/") else RECOVERY
    message = f"the store is damaged: this file {fault}. {advice}"
    return InputError(Problem(message, f"store/{name}"))


def _files_in(value: object) -> Iterator[StoredFile]:
    if isinstance(value, StoredFile):
        yield value
    elif isinstance(value, BaseModel | dict):
        yield from _files_in(tuple(dict(value).values()))
    elif isinstance(value, tuple | list):
        for item in value:
            yield from _files_in(item)


def _checksum(content: object) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()
