"""The shell of every page: one file that holds its style, scripts and data, and works offline."""

import base64
import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from functools import cache
from importlib.util import find_spec
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

from rotorlife.report import formats
from rotorlife.report.charts import Chart
from rotorlife.report.table import Table

HERE = Path(__file__).parent


@dataclass(frozen=True)
class Section:
    """A numbered part of a page: a template under `templates/`, and the values that it shows."""

    anchor: str
    title: str
    template: str
    values: Mapping[str, object] = field(default_factory=dict)
    scripts: Sequence[str] = ()  # file names under `assets/`


def plain_section(anchor: str, title: str, *blocks: str | Table | Chart) -> Section:
    """A section of paragraphs, tables and charts in the order given. It needs no template."""
    return Section(anchor, title, "plain_section.html", {"blocks": blocks})


def render_page(
    title: str,
    sections: Sequence[Section],
    *,
    kind: str,
    version: str,
    facts: Sequence[tuple[str, str]] = (),
    synthetic: bool = False,
    created: datetime | None = None,
) -> str:
    """A whole page. `kind` stands above the title and `facts`, label and value, below it.

    `created` is in UTC. All text is escaped, so users' names may be passed as they are.
    """
    environment = _environment()
    bodies = [
        Markup(environment.get_template(section.template).render(section.values))
        for section in sections
    ]
    # Plotly is 5 MB, so only a page that has a chart carries it.
    has_chart = any('<div class="plot"' in body for body in bodies)
    paths = [_plotly_path(), HERE / "assets" / "charts.js"] if has_chart else []
    own = dict.fromkeys(["tables.js", *(name for s in sections for name in s.scripts)])
    scripts = [_script(path) for path in (*paths, *(HERE / "assets" / name for name in own))]
    return environment.get_template("page.html").render(
        title=title,
        kind=kind,
        version=version,
        facts=facts,
        synthetic=synthetic,
        created=created,
        sections=list(zip(sections, bodies, strict=True)),
        styles=[_style(name) for name in ("page.css", "exhibits.css", "print.css")],
        scripts=[source for source, _ in scripts],
        policy=_policy([digest for _, digest in scripts]),
    )


def _policy(script_digests: Sequence[str]) -> str:
    """The browser may fetch nothing, and may run no script but those that we put in."""
    scripts = " ".join(f"'sha256-{digest}'" for digest in script_digests)
    # Plotly sets inline styles, and saves a chart as a picture by way of a blob.
    return (
        f"default-src 'none'; script-src {scripts}; style-src 'unsafe-inline'; "
        "img-src data: blob:; base-uri 'none'; form-action 'none'"
    )


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=FileSystemLoader(HERE / "templates"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
        optimized=False,  # a template is used once, so compiling it is most of its cost
    )
    environment.globals["formats"] = formats
    environment.tests["table"] = lambda block: isinstance(block, Table)
    environment.tests["chart"] = lambda block: isinstance(block, Chart)
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    return environment


@cache
def _script(path: Path) -> tuple[Markup, str]:
    """A script's source, and the digest by which the page's policy admits it."""
    source = path.read_text(encoding="utf-8")
    return Markup(source), base64.b64encode(hashlib.sha256(source.encode()).digest()).decode()


@cache
def _style(name: str) -> Markup:
    return Markup((HERE / "assets" / name).read_text(encoding="utf-8"))


def _plotly_path() -> Path:
    # Found without importing Plotly, whose Python side we do not use.
    spec = find_spec("plotly")
    if spec is None or spec.origin is None:
        raise ModuleNotFoundError("Charts need the plotly package.", name="plotly")
    return Path(spec.origin).parent / "package_data" / "plotly.min.js"
