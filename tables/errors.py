"""The error for input that a user can put right."""

from collections.abc import Sequence
from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Problem:
    """One fault: where it is, and a message that says what was found and what would be right."""

    message: str
    file: str | None = None
    line: int | None = None
    column: str | None = None

    def __str__(self) -> str:
        place = [
            self.file,
            None if self.line is None else f"line {self.line}",
            None if self.column is None else f"column {self.column}",
        ]
        where = ", ".join(part for part in place if part)
        return f"{where}: {self.message}" if where else self.message


class InputError(ValueError):
    """Bad input. Commands print it without a traceback and exit 1."""

    MOST_SHOWN = 20

    def __init__(self, *problems: Problem) -> None:
        super().__init__(*problems)
        self.problems: Sequence[Problem] = problems

    def __str__(self) -> str:
        lines = [str(problem) for problem in self.problems[: self.MOST_SHOWN]]
        if len(self.problems) > self.MOST_SHOWN:
            lines.append(f"... and {len(self.problems) - self.MOST_SHOWN} more")
        return "\n".join(lines)


def refuse(problems: Sequence[Problem]) -> None:
    """Raise all of the problems at once, if there are any."""
    if problems:
        raise InputError(*problems)


def fault(message: str, line: int | None = None, column: str | None = None) -> InputError:
    """An error in the file being read; `in_file` adds the name."""
    return InputError(Problem(message, line=line, column=column))


def in_file(error: InputError, name: str) -> InputError:
    return InputError(*(replace(problem, file=name) for problem in error.problems))
