"""The XML inside a zipped workbook, read in bounded memory."""

import zipfile
from collections.abc import Callable
from xml.parsers import expat

from rotorlife.tables.text.grid import Allowance

Attributes = dict[str, str]
Visit = Callable[[list[str], Attributes, str], None]

_DEEPEST_XML = 64


class Package:
    def __init__(self, archive: zipfile.ZipFile, allowance: Allowance) -> None:
        self._archive = archive
        self.allowance = allowance

    def elements(self, part: str, *tags: str) -> list[tuple[str, Attributes]]:
        found: list[tuple[str, Attributes]] = []
        self.walk(
            part, lambda path, each, _: found.append((path[-1], each)) if path[-1] in tags else None
        )
        return found

    def walk(self, part: str, on_end: Visit, on_start: Visit | None = None) -> None:
        """Visit each element, with the tags down to it, its attributes, and the text just passed."""
        member = self._archive.getinfo(part)
        # zipfile stops at the declared size, and inflates in bounded steps.
        self.allowance.take_bytes(member.file_size)
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise ValueError("not a workbook's compression")
        path: list[str] = []
        attributes: list[Attributes] = []
        text: list[str] = []

        def start(tag: str, found: Attributes) -> None:
            path.append(tag.rpartition(":")[2])
            attributes.append(found)
            if on_start:
                on_start(path, found, "".join(text))
            text.clear()
            if len(path) > _DEEPEST_XML:
                raise ValueError("nested too deeply")

        def end(_tag: str) -> None:
            on_end(path, attributes.pop(), "".join(text))
            text.clear()
            path.pop()

        def refuse_entities(*_declaration: object) -> None:
            raise ValueError("a workbook has no document type")

        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartElementHandler = start
        parser.EndElementHandler = end
        parser.CharacterDataHandler = text.append
        parser.StartDoctypeDeclHandler = refuse_entities
        with self._archive.open(member) as file:
            while block := file.read(2**20):
                parser.Parse(block)
        parser.Parse(b"", True)
