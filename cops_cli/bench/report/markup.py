"""A grid in Markdown, LaTeX and HTML. Names stay text in each."""

from __future__ import annotations

import html
import re
from collections.abc import Iterable, Iterator
from itertools import accumulate, groupby

from cops_cli.bench.report.grid import Block, Cell, Column, Grid

_LATEX = {c: f"\\{c}" for c in "&%$#_{}"} | {"[": "{[}", "*": "{*}", "\\": r"\textbackslash{}", "|": r"\textbar{}"}
_LATEX |= {"~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "<": r"\textless{}", ">": r"\textgreater{}"}
_LATEX_ESCAPES = str.maketrans(_LATEX)
_RULE = r"\hline\noalign{\smallskip}"
_ROWS_A_PAGE = 36  # a tabular cannot break across pages


def markdown(grid: Grid) -> str:
    def line(cells: Iterable[Cell]) -> str:
        texts = (f"**{_markdown_text(cell.text)}**" if cell.bold else _markdown_text(cell.text) for cell in cells)
        return f"| {' | '.join(texts)} |"

    lines = [f"## {grid.title}", "", line(Cell(f"{c.group} {c.heading}".strip()) for c in grid.columns)]
    lines.append(line(Cell("---" if column.is_text else "--:") for column in grid.columns))
    for block in grid.blocks:
        if block.caption:
            lines.append(line([Cell(block.caption, bold=True), *[Cell("")] * (len(grid.columns) - 1)]))
        lines += map(line, block.rows)
    return "\n".join(lines) + "\n" + "".join(f"\n{_markdown_text(note)}\n" for note in grid.notes)


def _markdown_text(text: str) -> str:
    return re.sub(r"[\\`*|\[\]~$]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", html.escape(text, quote=False))


def latex(grid: Grid) -> str:
    """It needs no package. A long table of grouped columns becomes one tabular a page, each with the headings."""
    across = rf"\multicolumn{{{len(grid.columns)}}}"
    pages, tabulars = list(_pages(grid.blocks)) if grid.spans else [grid.blocks], []
    for page in pages:
        lines = [rf"\begin{{tabular}}{{{_latex_layout(grid)}}}", _RULE, *_latex_headings(grid), _RULE]
        for block in page:
            if block.caption:
                lines.append(rf"{across}{{l}}{{\textit{{{_latex_text(block.caption)}}}}} \\")
            lines += [_latex_row(map(_latex_cell, row, grid.columns)) for row in block.rows] + [_RULE]
        if page is pages[-1]:
            lines += [rf"{across}{{p{{{_ems(grid)}em}}}}{{{_latex_text(note)}}} \\" for note in grid.notes]
        tabulars.append("\n".join([*lines, r"\end{tabular}", ""]))
    return f"% {grid.title}\n" + "\n".join(tabulars)


def _latex_layout(grid: Grid) -> str:
    """The columns of a group stand closer together than the groups."""
    return "".join(
        (r"@{\enspace}" if group else "").join("l" if column.is_text else "r" for column in columns)
        for group, columns in groupby(grid.columns, lambda column: column.group)
    )


def _pages(blocks: list[Block]) -> Iterator[list[Block]]:
    """Only a block that is longer than a page is cut."""
    page: list[Block] = []
    for rows, caption in blocks:
        for first in range(0, len(rows), _ROWS_A_PAGE):
            part = Block(rows[first : first + _ROWS_A_PAGE], caption)
            if page and sum(len(block.rows) for block in (*page, part)) > _ROWS_A_PAGE:
                yield page
                page = []
            page.append(part)
    yield page


def _latex_headings(grid: Grid) -> list[str]:
    headings = _latex_row(_latex_text(column.heading) for column in grid.columns)
    if not grid.spans:
        return [headings]
    groups = _latex_row(rf"\multicolumn{{{width}}}{{c}}{{{_latex_text(group)}}}" for group, width in grid.spans)
    return [groups, headings]


def _latex_row(cells: Iterable[str]) -> str:
    return " & ".join(cells) + r" \\"


def _latex_cell(cell: Cell, column: Column) -> str:
    text = _latex_text(cell.text)
    if not column.is_text and text.startswith("-"):
        text = f"$-${text[1:]}" if text[1:] else "--"
    return rf"\textbf{{{text}}}" if cell.bold else text


def _latex_text(text: str) -> str:
    return re.sub("-(?=-)", "-{}", text.translate(_LATEX_ESCAPES))  # two hyphens would become a dash


def _ems(grid: Grid) -> int:
    """A width for the notes that is a little less than the table's, so that they do not stretch it."""
    texts = [[column.heading for column in grid.columns]]
    texts += [[cell.text for cell in row] for block in grid.blocks for row in block.rows]
    return int(sum(0.42 * max(map(len, column)) + 0.7 for column in zip(*texts, strict=True)))


def html_table(grid: Grid) -> str:
    firsts = set(accumulate(width for _, width in grid.spans))
    classes = [" ".join(["text"] * c.is_text + ["first"] * (k in firsts)) for k, c in enumerate(grid.columns)]

    def line(tag: str, cells: Iterable[Cell]) -> str:
        texts = (f"<strong>{html.escape(c.text)}</strong>" if c.bold else html.escape(c.text) for c in cells)
        opening = (f'<{tag} class="{names}">' if names else f"<{tag}>" for names in classes)
        return f"<tr>{''.join(f'{start}{text}</{tag}>' for start, text in zip(opening, texts, strict=True))}</tr>"

    groups = "".join(
        f'<th colspan="{width}" class="{"group first" if group else "group"}">{html.escape(group)}</th>'
        for group, width in grid.spans
    )
    lines = ["<thead>", f"<tr>{groups}</tr>" if groups else ""]
    lines += [line("th", (Cell(c.heading) for c in grid.columns)), "</thead>"]
    for rows, caption in grid.blocks:
        heading = f'<tr><th colspan="{len(classes)}" class="text">{html.escape(caption)}</th></tr>' if caption else ""
        lines += [f"<tbody>{heading}", *(line("td", row) for row in rows), "</tbody>"]
    table = "\n".join(lines)
    return f'<h2>{grid.title}</h2>\n<div class="table"><table>{table}</table></div>'
