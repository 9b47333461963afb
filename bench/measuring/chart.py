"""The servers' rates as an SVG of bars: a column for each kind of scope list, and a panel for each work."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from html import escape

COLUMN, LABEL, LONGEST_BAR, LINE = 440, 150, 220, 20
OURS, THEIRS = "#0b5cad", "#9aa4af"


@dataclass
class Panel:
    title: str
    # By the name of the case, which is "Server: work".
    rates: dict[str, float]


def draw(columns: Mapping[str, list[Panel]]) -> str:
    # One work has one scale in every column.
    scales = [max(max(panel.rates.values()) for panel in row) for row in zip(*columns.values(), strict=True)]
    shapes, lines = [], 0
    for number, (heading, panels) in enumerate(columns.items()):
        column = list(_lines(heading, panels, scales))
        lines = len(column)
        for row, line in enumerate(column, start=1):
            shapes.append(f'<g transform="translate({12 + number * COLUMN} {4 + row * LINE})">{line}</g>\n')
    size = f'width="{len(columns) * COLUMN}" height="{(lines + 1) * LINE}"'
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" {size} font-family="sans-serif" font-size="13" fill="#1c2430">\n'
        f'<rect {size} fill="white"/>\n{"".join(shapes)}</svg>\n'
    )


def _lines(heading: str, panels: list[Panel], scales: list[float]) -> Iterator[str]:
    yield f'<text font-size="16" font-weight="bold">{escape(heading)}</text>'
    for panel, fastest in zip(panels, scales, strict=True):
        yield ""
        yield f'<text font-weight="bold">{escape(panel.title)}, requests a second</text>'
        servers = [name.split(":")[0] for name in panel.rates]
        for server, (name, rate) in zip(servers, panel.rates.items(), strict=True):
            label = name if servers.count(server) > 1 else server
            length, colour = LONGEST_BAR * rate / fastest, OURS if server == "Mithril" else THEIRS
            yield (
                f"<text>{escape(label)}</text>"
                f'<rect x="{LABEL}" y="-12" width="{length:.1f}" height="14" fill="{colour}"/>'
                f'<text x="{LABEL + length + 6:.1f}">{rate:,.0f}</text>'
            )
