"""This module lays out site_table.tex, a table for a paper that needs no package but booktabs.

All the columns do not fit side by side, so they are shared among panels that stand one above the
other. Each panel repeats the sites' names. A panel that is taller than a page is cut into blocks,
each with its own heading.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import xarray as xr

from solarnu.io.files import latex_columns, latex_text
from solarnu.io.files.export import references_of, rows_of
from solarnu.io.files.latex_columns import Group, LatexColumn

#: Of an 11 pt A4 article.
TEXT_WIDTH_PT, TEXT_HEIGHT_PT = 360, 595
#: Of one block. The rest of the page is left for a caption or a section's heading.
MOST_HEIGHT_PT = 510
#: A longer name is wrapped, where that saves a panel.
NAME_ROOM_PT = 70
_COLUMN_GAP_PT = 6
#: The heights of a row, of each further line of a name, and of a block's heading, rules and gap.
_ROW_PT, _LINE_PT, _HEADING_PT = 13.2, 11, 54
#: Inside a box, such as \resizebox, the blocks would stand side by side but for this \vbox.
_OPENING = r"\ifhmode\ifinner\vbox\fi\fi{\par"
_STYLE = r"\footnotesize\renewcommand{\arraystretch}{1.2}\setlength{\tabcolsep}{3pt}"

_INTRODUCTION = r"""% Needs \usepackage{booktabs}. Put \input{site_table} in your document.
% The errors are 68 % bands. A = 2 (night - day)/(night + day), and A^osc holds the Sun at 1 AU.
% The shifts, in percentage points (pp): the 3D Earth less PREM, and less PREM with rock for its
% ocean; the inverted ordering less the normal; a crust, and a mantle, that is 1 % denser.
% delta A_num is the numerical error of both asymmetries."""
_ON_PAGES = "% This table is longer than a page. Do not put it in a float, which cannot break."
_ON_MISSING_CHARACTERS = r"""% pdfLaTeX lacks some characters, which appear as code points.
% If your document can typeset them, put \newcommand{\solarnuchar}[2]{#1} in its preamble."""


class LatexPanel(NamedTuple):
    """A LatexPanel holds the sites' names, and the groups of columns that stand beside them.

    `labels` is the column of sources, or nothing if the table has only one source.
    """

    names: list[str]
    labels: list[LatexColumn]
    groups: list[Group]

    @property
    def columns(self) -> list[LatexColumn]:
        return [column for group in self.groups for column in group.columns]

    @property
    def name_room_pt(self) -> int:
        """This is the width that the other columns leave for the sites' names."""
        used_pt = sum(column.width_pt + _COLUMN_GAP_PT for column in self.labels)
        for group in self.groups:
            of_columns_pt = sum(column.width_pt + _COLUMN_GAP_PT for column in group.columns)
            used_pt += max(of_columns_pt, group.heading.width_pt + _COLUMN_GAP_PT)
        return math.floor(TEXT_WIDTH_PT - used_pt)


class Tabular(NamedTuple):
    """A Tabular is one block: a panel's heading, and as many of its rows as fit on a page."""

    lines: list[str]
    height_pt: float


def _panels(table: xr.Dataset) -> list[LatexPanel]:
    """Return the fewest panels that leave room for the sites' names."""
    rows = rows_of(table, "site")
    names = [row["site"] for row in rows]
    labels = [latex_columns.source_column(rows)] if table.sizes["source"] > 1 else []
    flux, asymmetry = latex_columns.fluxes(rows), latex_columns.asymmetries(rows)
    shifts, error = latex_columns.shifts(rows), latex_columns.numerical_error(rows)
    layouts = (
        [[flux, asymmetry, shifts, error]],
        [[flux, asymmetry], [shifts, error]],
        [[flux], [asymmetry, error], [shifts]],
    )
    needed_pt = min(max(map(latex_text.width_pt, {"Site", *names})), NAME_ROOM_PT)
    for layout in layouts:
        filled = [[group for group in groups if group.columns] for groups in layout]
        panels = [LatexPanel(names, labels, groups) for groups in filled if groups]
        if all(panel.name_room_pt >= needed_pt for panel in panels):
            break
    return panels


def _row(cells: list[str]) -> str:
    return " & ".join(cells) + r" \\"


def _heading(panel: LatexPanel, name_column: str) -> list[str]:
    titles, rules = [""] * (1 + len(panel.labels)), []
    last = len(titles)
    for group in panel.groups:
        first, last = last + 1, last + len(group.columns)
        # The last title must not bring back the space that @{} takes from the table's edge.
        alignment = "c@{}" if group is panel.groups[-1] else "c"
        titles.append(
            f"\\multicolumn{{{len(group.columns)}}}{{{alignment}}}{{{group.heading.latex}}}"
        )
        rules.append(f"\\cmidrule(l){{{first}-{last}}}")
    alignments = name_column + "l" * len(panel.labels) + "r" * len(panel.columns)
    return [
        r"\noindent\begin{tabular*}{\linewidth}{@{\extracolsep{\fill}}" + alignments + "@{}}",
        r"\toprule",
        _row(titles),
        "".join(rules),
        _row(["Site", *(column.heading.latex for column in (*panel.labels, *panel.columns))]),
        r"\midrule",
    ]


def _blocks(panel: LatexPanel) -> Iterator[Tabular]:
    """Yield the panel in blocks that each fit on a page. A row with no value in it is left out."""
    room_pt, columns = panel.name_room_pt, panel.columns
    is_wrapped = max(map(latex_text.width_pt, set(panel.names))) > room_pt
    heading = _heading(panel, f"p{{{room_pt}pt}}" if is_wrapped else "l")
    ending = [r"\bottomrule", r"\end{tabular*}"]
    rows: list[str] = []
    height_pt: float = _HEADING_PT
    for index, name in enumerate(panel.names):
        values = [column.cells[index].latex for column in columns]
        if not any(values):
            continue
        row_pt = _ROW_PT + _LINE_PT * (latex_text.line_count(name, room_pt) - 1)
        if rows and height_pt + row_pt > MOST_HEIGHT_PT:
            yield Tabular([*heading, *rows, *ending], height_pt)
            rows, height_pt = [], _HEADING_PT
        name_cell = (r"\raggedright " if is_wrapped else "") + latex_text.escaped(name, room_pt)
        labels = [column.cells[index].latex for column in panel.labels]
        rows.append(_row([name_cell, *labels, *values]))
        height_pt += row_pt
    yield Tabular([*heading, *rows, *ending], height_pt)


def site_latex(table: xr.Dataset) -> str:
    """Return the table of the sites as LaTeX, for a document to input."""
    blocks = [block for panel in _panels(table) for block in _blocks(panel)]
    comments, setup = [_INTRODUCTION], [_OPENING, _STYLE]
    if sum(block.height_pt for block in blocks) > TEXT_HEIGHT_PT:
        comments.append(_ON_PAGES)
    if any(map(latex_text.has_missing_characters, table["site"].values.tolist())):
        comments.append(_ON_MISSING_CHARACTERS)
        setup.append(latex_text.MISSING_CHARACTER)
    comments += [f"% {reference}" for reference in references_of(table)]
    body = "\n\\par\\bigskip\n".join("\n".join(block.lines) for block in blocks)
    return "\n".join([*comments, *setup, body, "\\par}%\n"])
