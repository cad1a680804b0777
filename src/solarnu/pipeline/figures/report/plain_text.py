"""Writes a table of the report as text for a terminal."""

from solarnu.io.files.export import padded, width_on_screen
from solarnu.pipeline.figures.labels import SUPERSCRIPTS
from solarnu.pipeline.figures.report.cells import Cell, Heading, ReportTable
from solarnu.pipeline.figures.report.tables import SOURCE

_ON_THE_LINE = {raised: plain for plain, raised in SUPERSCRIPTS.items()}


def _written(cell: Cell, heading: Heading) -> str:
    """Sources and powers of ten are as in the site table: 8B, and (2.03 +0.03 −0.02)e6."""
    if heading == SOURCE:
        return cell.text.translate(_ON_THE_LINE)
    text = f"{cell.text} {cell.plus} {cell.minus}" if cell.plus else cell.text
    if cell.plus and cell.power:
        text = f"({text})"
    return text + cell.power.replace(" × 10", "e").translate(_ON_THE_LINE)


def _column(heading: Heading, cells: list[Cell]) -> list[str]:
    """Return a column's lines, all of one width. Text stands on the left, numbers on the right."""
    head = [heading.words, f"({heading.unit})" if heading.unit else ""]
    body = [_written(cell, heading) for cell in cells]
    width = max(map(width_on_screen, (*head, *body)))
    return [padded(text, width, heading.is_text) for text in (*head, "-" * width, *body)]


def plain_text(table: ReportTable) -> str:
    """Return a table as aligned columns of text, under its headings and units."""
    columns = [
        _column(heading, [row[index] for row in table.rows])
        for index, heading in enumerate(table.headings)
    ]
    lines = ["  ".join(cells).rstrip() for cells in zip(*columns, strict=True)]
    if table.rows_left_out:
        lines.append(f"The CSV file has {table.rows_left_out:,} more rows.")
    return "\n".join(lines)
