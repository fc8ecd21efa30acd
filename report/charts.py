"""Charts as plain data for plotly.js. `assets/charts.js` draws them in the page's style."""

import math
import textwrap
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from html import escape
from typing import Any, Literal

Values = Iterable[float | None]  # a list, or a frame's column
Spec = dict[str, Any]


@dataclass(frozen=True)
class Style:
    """How a series is drawn. Shape and dash tell series apart where color cannot."""

    color: str
    symbol: str
    dash: str = "solid"
    size: float = 8


REFERENCE = Style("#1c2530", "reference", size=13)  # a stroke across the value axis
PALETTE = (
    Style("#1f5f8b", "circle"),
    Style("#1b8a7a", "triangle-up-open", "dash"),
    Style("#8a5fb0", "square-open", "dot", 7),
    Style("#c06a12", "diamond-open", "dashdot"),
    Style("#b0416b", "x-thin-open", "longdash"),
    Style("#6b7a1f", "triangle-down-open", "longdashdot"),
    Style("#5d6874", "cross-thin-open"),
    Style("#7a4a2b", "star-open", "dash"),
)
SHADE = "#f8e9cf"


@dataclass(frozen=True)
class Axis:
    """An axis of numbers. Its title gives the unit."""

    title: str
    log: bool = False


@dataclass(frozen=True)
class Series:
    """Values to draw. One that the axis cannot show (inf, or 0 on a log axis) is left out."""

    name: str
    values: Values
    style: Style | None = None  # by default, the next of the palette
    x: Values = ()  # for `xy_chart`
    draw: Literal["markers", "lines", "lines+markers"] = "markers"


@dataclass(frozen=True)
class Chart:
    """A chart ready for the `chart` macro of `exhibits.html`."""

    name: str  # its id on the page
    caption: str
    note: str
    traces: Sequence[Spec]
    layout: Spec

    @property
    def is_empty(self) -> bool:
        """Whether there is no point to draw. The page then leaves the chart out."""
        return not any(
            x is not None and y is not None
            for trace in self.traces
            for x, y in zip(trace["x"], trace["y"], strict=True)
        )


def xy_chart(
    name: str, caption: str, series: Sequence[Series], x: Axis, y: Axis, *, note: str = ""
) -> Chart:
    """Points or lines on two axes of numbers."""
    hover = f"%{{fullData.name}}<br>{_text(x.title)}: %{{x}}<br>{_text(y.title)}: %{{y}}"
    traces = [
        _trace(one, index, hover, "line-ew-open")
        | {"x": _drawable(one.x, x), "y": _drawable(one.values, y)}
        for index, one in enumerate(series)
    ]
    return Chart(name, caption, note, traces, {"height": 380, "xaxis": _axis(x), "yaxis": _axis(y)})


def row_chart(
    name: str,
    caption: str,
    labels: Sequence[str],
    series: Sequence[Series],
    axis: Axis,
    *,
    note: str = "",
) -> Chart:
    """A labelled row for each item, with a marker for each series. For up to about 20 items."""
    rows = list(range(len(labels)))
    hover = f"%{{text}}<br>%{{fullData.name}}: %{{x}}<br>{_text(axis.title)}"
    traces = [
        _trace(one, index, hover, "line-ns-open")
        | {"x": _drawable(one.values, axis), "y": rows, "text": [_text(t) for t in labels]}
        for index, one in enumerate(series)
    ]
    layout = {
        "height": 100 + 31 * max(len(labels), 2),
        "xaxis": _axis(axis),
        # Rows stand at 0, 1, 2, so that Plotly takes no label for a number or merges two.
        "yaxis": {
            "tickvals": rows,
            "ticktext": [_wrapped(label, 48) for label in labels],
            "range": [len(labels) - 0.4, -0.6],
            "showline": False,
            "tickcolor": "#fff",
            "tickfont": {"size": 11},
        },
        "meta": {"narrowLabels": [_wrapped(label, 22) for label in labels]},
    }
    return Chart(name, caption, note, traces, layout)


def column_chart(
    name: str,
    caption: str,
    ticks: Sequence[str],
    labels: Sequence[str],
    series: Sequence[Series],
    *,
    across: str,
    axis: Axis,
    shaded: Sequence[bool] = (),
    note: str = "",
) -> Chart:
    """A column for each of many items: a short tick below it, and its label on hover."""
    columns = list(range(len(ticks)))
    hover = f"%{{text}}<br>%{{fullData.name}}: %{{y}}<br>{_text(axis.title)}"
    traces = [
        _trace(one, index, hover, "line-ew-open", scale=0.8)
        | {"x": columns, "y": _drawable(one.values, axis), "text": [_text(t) for t in labels]}
        for index, one in enumerate(series)
    ]
    band = {"type": "rect", "yref": "paper", "y0": 0, "y1": 1, "layer": "below"}
    layout = {
        "height": 320 + 6 * min(max(map(len, ticks), default=0), 30),  # long ticks stand upright
        "xaxis": {
            "title": {"text": _text(across)},
            "range": [-0.8, len(ticks) - 0.2],
            "showgrid": False,
            "tickfont": {"size": 10},
        },
        "yaxis": _axis(axis),
        "shapes": [
            band | {"x0": at - 0.44, "x1": at + 0.44, "fillcolor": SHADE, "line": {"width": 0}}
            for at, is_shaded in enumerate(shaded)
            if is_shaded
        ],
        "meta": {"columnTicks": [_text(tick) for tick in ticks]},
    }
    return Chart(name, caption, note, traces, layout)


def _trace(series: Series, index: int, hover: str, stroke: str, scale: float = 1) -> Spec:
    style = series.style or PALETTE[index % len(PALETTE)]
    is_reference = style.symbol == REFERENCE.symbol
    return {
        "type": "scatter",
        "mode": series.draw,
        "name": _text(series.name),
        "hovertemplate": f"{hover}<extra></extra>",
        "line": {"color": style.color, "dash": style.dash, "width": 1.8},
        "marker": {
            "color": style.color,
            "symbol": stroke if is_reference else style.symbol,
            "size": style.size * scale,
            "line": {"color": style.color, "width": 2.2 if is_reference else 1.2},
        },
    }


def _axis(axis: Axis) -> Spec:
    return {
        "title": {"text": _text(axis.title) + (" (log scale)" if axis.log else "")},
        "type": "log" if axis.log else "linear",
        "hoverformat": ",.7~g",
    }


def _drawable(values: Values, axis: Axis) -> list[float | None]:
    least = 0 if axis.log else -math.inf
    return [v if v is not None and least < v < math.inf else None for v in values]


def _text(text: str) -> str:
    """Plotly reads tags in any label, so users' text must be escaped for it too."""
    return escape(text, quote=False).replace("%{", "%&#123;")


def _wrapped(label: str, width: int) -> str:
    lines = textwrap.wrap(label, width, max_lines=2, placeholder="\N{HORIZONTAL ELLIPSIS}")
    return "<br>".join(map(_text, lines))
