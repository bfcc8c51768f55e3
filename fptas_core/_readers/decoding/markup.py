"""What a workbook holds beside its stored values: formulas, errors, formats and hidden rows.

calamine shows none of these, and takes an error or a formula without a value for an empty cell,
which would shorten a sample in silence. So the sheet is read once more, for these alone.
"""

import io
import re
import zipfile
from collections.abc import Iterator, Mapping
from typing import TypeAlias
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

import numpy as np
from attrs import Factory, frozen

from fptas_core._readers.text_table import Trait, Traits

Cell: TypeAlias = tuple[int, int]

_BLOCK_BYTES = 1 << 16
_TRUE = ("1", "true")
_BUILT_IN_PERCENT = {"9", "10"}
_LITERAL = re.compile(r'"[^"]*"|[\\_*].')  # In a number format, `"%"` and `\%` do not scale.
# A sheet without any of these has nothing to find, and a large one need not be parsed.
_EXCEL_SIGNS = (b"<f", b":f", b'"e"', b"'e'", b'hidden="1', b'hidden="t', b"hidden='", b"\0")
_OPEN_SIGNS = (b"table:formula", b"table:visibility", b"percentage", b"error")
_FOREIGN = re.compile(r'"[^"]*"|![$A-Z0-9:]+|\[[^.\]][^\]]*\]')  # Text, and other sheets' cells.
_CORNER = r"\.?\$?([A-Z]{1,3})\$?([0-9]{1,7})"
_RANGE = re.compile(rf"(?<![\w.]){_CORNER}(?::{_CORNER})?(?![\w(])")
_TABLE_TOTAL = re.compile(r"[\w.]+\((?:[0-9]+,)?\w*\[[^@#\[]+\]\)")  # `SUBTOTAL(109,Stock[kg])`


@frozen(eq=False)
class Markup:
    """A sheet's traits, and the text for each cell that calamine misreads. Both count from 0."""

    traits: Traits
    texts: dict[Cell, str] = Factory(dict)

    def mark(self, cell: Cell, trait: int, rows: int = 1, columns: int = 1) -> None:
        self.traits[cell[0] : cell[0] + rows, cell[1] : cell[1] + columns] |= trait


def read_markup(data: bytes, sheet: int, shape: tuple[int, int]) -> Markup | None:
    """Of the sheet at this position. None for a kind of workbook that does not show it."""
    markup = Markup(np.zeros(shape, np.uint8))
    if not zipfile.is_zipfile(io.BytesIO(data)):
        return _read_old_excel(data, sheet, markup)
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if "content.xml" in archive.namelist():
            _read_open_document(archive.read("content.xml"), sheet, markup)
        elif xml := _excel_sheet(archive, sheet):
            _read_excel(archive, xml, markup)
        else:
            return None
    return markup


def largest_in_row(data: bytes, sheet: int, row: int) -> int | None:
    """The column of the row's largest formatted number, if the workbook is an `.xlsx` file."""
    if not zipfile.is_zipfile(io.BytesIO(data)):
        return None
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        rows = (x for number, x in _excel_rows(_excel_sheet(archive, sheet)) if number == row)
        sizes = {
            column: abs(float(value.text or 0))
            for column, cell in _excel_cells(next(rows, Element("row")))
            for value in cell
            if _local(value.tag) == "v" and cell.get("t", "n") == "n" and cell.get("s", "0") != "0"
        }
    return max(sizes, key=sizes.__getitem__, default=None)


def _elements(xml: bytes, *tags: str) -> Iterator[Element]:
    """Each element with one of these tags as it ends. It is emptied afterwards, to save memory."""
    builder, parser, ended = TreeBuilder(), expat.ParserCreate(), list[Element]()

    def end(tag: str) -> None:
        element = builder.end(tag)
        if tag.endswith(tags) and _local(tag) in tags:
            ended.append(element)

    parser.StartElementHandler, parser.EndElementHandler = builder.start, end
    parser.CharacterDataHandler = builder.data
    for start in range(0, len(xml), _BLOCK_BYTES):
        parser.Parse(xml[start : start + _BLOCK_BYTES])
        for element in ended:
            yield element
            element.clear()
        ended.clear()


def _local(tag: str) -> str:
    return tag.rpartition(":")[2]


def _is_percent(number_format: str) -> bool:
    return "%" in _LITERAL.sub("", number_format)


def _column_of(letters: str) -> int:
    number = 0
    for letter in letters:
        number = 26 * number + ord(letter) - ord("A") + 1
    return number - 1


def _formula_traits(formula: str, cell: Cell) -> int:
    """A summary draws on several cells of its own column or row, all on one side of it."""
    (row, column), rows, columns = cell, list[int](), list[int]()
    for left, top, right, bottom in _RANGE.findall(_FOREIGN.sub("", formula)):
        across = _column_of(left), _column_of(right or left)
        down = int(top) - 1, int(bottom or top) - 1
        rows += down if across[0] <= column <= across[1] else ()
        columns += across if down[0] <= row <= down[1] else ()
    sums_column = _lie_on_one_side(rows, row) or bool(_TABLE_TOTAL.fullmatch(formula))
    sums_row = _lie_on_one_side(columns, column)
    return Trait.FORMULA | Trait.SUMS_COLUMN * sums_column | Trait.SUMS_ROW * sums_row


def _lie_on_one_side(places: list[int], own: int) -> bool:
    return len(set(places)) > 1 and not min(places) <= own <= max(places)


def _part(archive: zipfile.ZipFile, ending: str) -> bytes:
    names = [name for name in archive.namelist() if f"/{name}".lower().endswith(ending.lower())]
    return archive.read(min(names, key=len)) if names else b""


def _excel_sheet(archive: zipfile.ZipFile, position: int) -> bytes:
    links = _elements(_part(archive, "/workbook.xml.rels"), "Relationship")
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    for number, sheet in enumerate(_elements(_part(archive, "/workbook.xml"), "sheet")):
        for name, value in sheet.items():
            if number == position and _local(name) == "id":
                return _part(archive, "/" + targets[value].lstrip("./"))
    return b""


def _percent_styles(xml: bytes) -> set[str]:
    """A cell names its style by its position, and the style names a number format."""
    formats, styles = set(_BUILT_IN_PERCENT), set[str]()
    for group in _elements(xml, "numFmts", "cellXfs"):
        if _local(group.tag) == "numFmts":
            formats |= {
                x.get("numFmtId", "") for x in group if _is_percent(x.get("formatCode", ""))
            }
        else:
            styles = {str(i) for i, style in enumerate(group) if style.get("numFmtId") in formats}
    return styles


def _excel_rows(xml: bytes) -> Iterator[tuple[int, Element]]:
    """A row or a cell without an address follows the one before it."""
    number = 0
    for row in _elements(xml, "row"):
        number = int(row.get("r", number + 1))
        yield number - 1, row


def _excel_cells(row: Element) -> Iterator[tuple[int, Element]]:
    column = -1
    for cell in row:
        address = cell.get("r")
        column = _column_of(address.rstrip("0123456789")) if address else column + 1
        yield column, cell


def _read_excel(archive: zipfile.ZipFile, xml: bytes, markup: Markup) -> None:
    percent = _percent_styles(_part(archive, "/styles.xml"))
    if not percent and not any(sign in xml for sign in _EXCEL_SIGNS):
        return
    shared: dict[str | None, tuple[str, int]] = {}
    zeros: dict[Cell, str] = {}
    for row, element in _excel_rows(xml):
        if element.get("hidden") in _TRUE:
            markup.mark((row, 0), Trait.HIDDEN_ROW, columns=markup.traits.shape[1])
        for column, cell in _excel_cells(element):
            if cell.get("s", "0") in percent and cell.get("t", "n") == "n" and len(cell):
                markup.mark((row, column), Trait.PERCENT)
            if len(cell) > 1 or cell.get("t") == "e" or (len(cell) and cell[0].tag[-1] == "f"):
                _read_excel_formula(cell, (row, column), markup, shared, zeros)
    settings = _elements(_part(archive, "/workbook.xml"), "calcPr")
    if any(x.get("fullCalcOnLoad") in _TRUE for x in settings):
        _doubt_zeros(zeros, markup)
    for span in _elements(xml[: xml.find(b"sheetData")], "col"):
        if span.get("hidden") in _TRUE:
            first, last = int(span.get("min", 1)), int(span.get("max", 1))
            markup.mark((0, first - 1), Trait.HIDDEN_COLUMN, len(markup.traits), last - first + 1)


def _read_excel_formula(
    element: Element,
    cell: Cell,
    markup: Markup,
    shared: dict[str | None, tuple[str, int]],
    zeros: dict[Cell, str],
) -> None:
    """A formula that was filled into several cells is written once, and `shared` by number."""
    parts = {_local(part.tag): part for part in element}
    value = (parts["v"].text or "") if "v" in parts else None
    if element.get("t") == "e":
        markup.texts[cell] = value or "#ERROR!"
    if (formula := parts.get("f")) is None:
        return
    if formula.text:
        shared[formula.get("si")] = formula.text, _formula_traits(formula.text, cell)
    text, traits = shared.get(formula.get("si"), ("...", Trait.FORMULA))
    markup.mark(cell, traits)
    # Only a formula that gives text can have been computed to nothing.
    if not value and "is" not in parts and (value is None or element.get("t") != "str"):
        markup.texts[cell] = f"={text}"
    elif value == "0":
        zeros[cell] = f"={text}"


def _doubt_zeros(zeros: Mapping[Cell, str], markup: Markup) -> None:
    """XlsxWriter stores 0 for a formula, and asks for all to be computed when the file is opened.

    Its caller may have supplied the results, as other values in the column would show.
    """
    others = (markup.traits & Trait.FORMULA) > 0
    for row, column in (*zeros, *markup.texts):
        others[row : row + 1, column : column + 1] = False
    supplied = set(np.flatnonzero(others.any(axis=0)).tolist())
    for cell, formula in zeros.items():
        if cell[1] in supplied:
            markup.mark(cell, Trait.DOUBTFUL_ZERO)
        else:
            markup.texts[cell] = formula


def _read_open_document(xml: bytes, position: int, markup: Markup) -> None:
    """Like calamine, this knows the elements by their usual prefixes."""
    if not any(sign in xml for sign in _OPEN_SIGNS):
        return
    (height, width), sheet, row, column = markup.traits.shape, 0, 0, 0
    for element in _elements(xml, "table", "table-row", "table-column"):
        is_hidden = element.get("table:visibility", "visible") != "visible"
        if element.tag == "table:table":
            sheet += 1
        elif sheet == position and element.tag == "table:table-column":
            columns = int(element.get("table:number-columns-repeated", 1))
            markup.mark((0, column), Trait.HIDDEN_COLUMN * is_hidden, height, columns)
            column += columns
        elif sheet == position:
            rows = int(element.get("table:number-rows-repeated", 1))
            markup.mark((row, 0), Trait.HIDDEN_ROW * is_hidden, rows, width)
            _read_open_cells(element, row, rows, markup)
            row += rows


def _read_open_cells(cells: Element, row: int, rows: int, markup: Markup) -> None:
    column = 0
    for cell in cells:
        columns, kind = (
            int(cell.get("table:number-columns-repeated", 1)),
            cell.get("office:value-type"),
        )
        if kind == "percentage":
            markup.mark((row, column), Trait.PERCENT, rows, columns)
        if formula := cell.get("table:formula", "").partition("=")[2]:
            markup.mark((row, column), _formula_traits(formula, (row, column)), rows, columns)
        if cell.get("calcext:value-type") == "error":
            markup.texts[row, column] = "".join(cell.itertext()).strip() or "#ERROR!"
        elif formula and kind is None and not len(cell):
            markup.texts[row, column] = f"={formula}"
        column += columns


def _read_old_excel(data: bytes, position: int, markup: Markup) -> Markup | None:
    """xlrd shows everything but the formulas of an `.xls` file."""
    import xlrd

    try:
        book = xlrd.open_workbook(file_contents=data, formatting_info=True, logfile=io.StringIO())
        sheet = book.sheet_by_index(position)
    except Exception:  # It fails in many ways on odd files, whose values calamine has read.
        return None
    formats = {key for key, x in book.format_map.items() if _is_percent(x.format_str or "")}
    for row in range(sheet.nrows):
        for column, cell in enumerate(sheet.row(row)):
            if cell.ctype == xlrd.XL_CELL_ERROR:
                markup.texts[row, column] = xlrd.error_text_from_code.get(cell.value, "#ERROR!")
            elif cell.ctype == xlrd.XL_CELL_NUMBER:
                is_percent = book.xf_list[cell.xf_index].format_key in formats
                markup.mark((row, column), Trait.PERCENT * is_percent)
    height, width = markup.traits.shape
    for row, line in sheet.rowinfo_map.items():
        markup.mark((row, 0), Trait.HIDDEN_ROW * line.hidden, columns=width)
    for column, line in sheet.colinfo_map.items():
        markup.mark((0, column), Trait.HIDDEN_COLUMN * line.hidden, rows=height)
    return markup
