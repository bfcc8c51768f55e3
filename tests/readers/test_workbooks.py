"""What a workbook holds beside its stored values: formulas, formats and hidden rows."""

import io
import zipfile

import openpyxl
import pytest

from tests.readers.asking import answer, offers, refusal

TRIAL = [["x", "y"], [3.4, 5.6], [4.1, 6.2], [3.9, 5.9], [4.4, 6.6]]
SHARES = [["item", "weight"], ["a", 0.3], ["b", 0.25], ["c", 0.45], ["d", 0.2]]
NUMBER = '<table:table-cell office:value-type="{}" office:value="{}" {}/>'


def excel(rows, edit=None, **cells):
    """`cells` gives the XML to put in place of some cells, by their addresses."""
    book = openpyxl.Workbook()
    book.create_sheet("Empty", 0)
    for row in rows:
        book["Sheet"].append(row)
    for address in cells:
        book["Sheet"][address] = 987654321
    if edit:
        edit(book["Sheet"])
    book.save(saved := io.BytesIO())
    with zipfile.ZipFile(saved) as source, zipfile.ZipFile(file := io.BytesIO(), "w") as target:
        for name in source.namelist():
            xml = source.read(name).decode()
            for address, cell in cells.items():
                old = f'<c r="{address}" t="n"><v>987654321</v></c>'
                xml = xml.replace(old, f'<c r="{address}" {cell}</c>')
            target.writestr(name, xml)
    return file.getvalue()


def formula(text, value):
    return f"><f>{text}</f><v>{value}</v>"


def open_document(*rows, hidden=()):
    """A cell is a number, or its XML. The table is on the second sheet."""

    def row_xml(number, row):
        cells = (x if isinstance(x, str) else NUMBER.format("float", x, "") for x in row)
        visibility = 'table:visibility="filter"' * (number in hidden)
        return f"<table:table-row {visibility}>{''.join(cells)}</table:table-row>"

    body = "".join(row_xml(number, row) for number, row in enumerate(rows, start=1))
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr(
            "content.xml",
            '<office:document-content><office:body><office:spreadsheet><table:table table:name="E">'
            '<table:table-row table:visibility="collapse"><table:table-cell/></table:table-row>'
            f'</table:table><table:table table:name="S">{body}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        )
    return file.getvalue()


def old_excel(rows, edit=None, number_format="General"):
    import xlwt

    book = xlwt.Workbook()
    sheet, style = book.add_sheet("S"), xlwt.easyxf(num_format_str=number_format)
    for i, row in enumerate(rows):
        for j, cell in enumerate(row):
            sheet.write(i, j, cell, style)
    if edit:
        edit(sheet)
    book.save(file := io.BytesIO())
    return file.getvalue()


def formatted(number_format, cells="B2:B5"):
    def edit(sheet):
        for (cell,) in sheet[cells]:
            cell.number_format = number_format

    return edit


def hide_rows(sheet):
    for line in (3, 5):
        row = (
            sheet.row_dimensions[line] if hasattr(sheet, "row_dimensions") else sheet.row(line - 1)
        )
        row.hidden = True


@pytest.mark.parametrize(
    "cell",
    [
        't="str"><f>B4+0.7</f>',
        '><f t="array" ref="B5">B4+0.7</f><v />',
        "><f>B4+0.7</f><v></v>",
        formula("B4+0.7", 0),
    ],
)
def test_a_formula_that_was_never_computed_is_refused(fptas, cell):
    message = refusal(fptas, "test", excel(TRIAL, B5=cell))
    assert "line 5, column 'y': '=B4+0.7' is a formula that was never computed" in message


@pytest.mark.parametrize("command", ["knapsack --capacity 9", "test --paired"])
@pytest.mark.parametrize("heading", ["weight", "kg"])
def test_a_whole_column_of_stored_zeros_is_refused(fptas, command, heading):
    def weights(*values):
        cells = {f"B{i}": formula(f"{i}*1", x) for i, x in enumerate(values, start=2)}
        return excel([["item", heading], ["a"], ["b"], ["c"]], **cells)

    assert f"line 2, column '{heading}': '=2*1'" in refusal(fptas, command, weights(0, 0, 0))
    assert answer(fptas, "knapsack --capacity 9", weights(3, 5, 8))[0] == "5"
    assert "line 3" in answer(fptas, command, weights(3, 0, 8))[1]


def test_cells_without_values_in_the_other_formats(fptas):
    never = '<table:table-cell table:formula="of:=[.B3]+0.7"/>'
    message = refusal(fptas, "test", open_document(*TRIAL[1:4], [4.4, never]))
    assert "line 4, column 2: '=[.B3]+0.7'" in message
    error = old_excel([*TRIAL[:4], [4.4]], lambda sheet: sheet.row(4).set_cell_error(1, 7))
    assert "line 5, column 'y': '#DIV/0!'" in refusal(fptas, "test", error)


def test_a_formula_that_gave_empty_text_is_an_empty_cell(fptas):
    blank = excel(TRIAL, B5='t="str"><f>IF(1,"",2)</f><v></v>')
    assert answer(fptas, "test", blank)[0] == "2/35"


def test_unused_formulas_without_values_are_named(fptas):
    rows = [[*row, f"=A{i}-B{i}" if i > 1 else "d"] for i, row in enumerate(TRIAL, start=1)]
    result, notes = answer(fptas, "test", excel(rows))
    assert (result, "column 'd', whose formulas were never computed" in notes) == ("1/35", True)


@pytest.mark.parametrize(
    "build",
    [
        lambda: excel(SHARES, formatted("0%")),
        lambda: excel(SHARES, formatted("0.000%;[Red]-0%")),
        lambda: old_excel(SHARES, number_format="0%"),
        lambda: open_document(*([NUMBER.format("percentage", x, "")] for _, x in SHARES[1:])),
    ],
)
def test_percentages_are_their_stored_values(fptas, build):
    result, notes = answer(fptas, "knapsack --capacity 50", build())
    assert (result, "30% is read as 0.3" in notes) == ("16", True)
    assert answer(fptas, "knapsack --capacity 50%", build())[0] == "7"


def test_an_option_may_be_a_percentage_only_beside_percentages(fptas):
    assert answer(fptas, "knapsack --capacity 50%", "30% / 25% / 45% / 20%")[0] == "7"
    assert answer(fptas, "test --paired --shift 25%", "30% / 25% / 45% / 20%")[0] == "3/4"
    for data in ("0.3 / 0.25", excel(SHARES, formatted('0.00"%"'))):
        assert "--capacity is a percentage" in refusal(fptas, "knapsack --capacity 50%", data)


@pytest.mark.parametrize(
    "build",
    [
        lambda: excel(TRIAL, hide_rows),
        lambda: old_excel(TRIAL, hide_rows),
        lambda: open_document([], *TRIAL[1:], hidden=(3, 5)),
    ],
)
def test_hidden_rows_are_counted_and_named(fptas, build):
    result, notes = answer(fptas, "test", build())
    assert result == "1/35"
    assert (
        notes.count("hidden")
        == notes.count("2 hidden row(s) are counted, the first on line 3")
        == 1
    )


def test_a_hidden_column_is_named(fptas):
    book = excel(TRIAL, lambda sheet: setattr(sheet.column_dimensions["B"], "hidden", True))
    assert "column 'y' is hidden" in answer(fptas, "test", book)[1]


@pytest.mark.parametrize(
    "build",
    [
        lambda: excel(TRIAL, A6=formula("MEDIAN(A2:A5)", 4), B6=formula("MEDIAN(B2:B5)", 6.05)),
        lambda: excel(TRIAL, B6=formula("TTEST($A$2:A5,B2:B5,2,2)", 0.01)),
        lambda: excel(TRIAL, B6=formula("(B2*B3*B4*B5)^0.25", 6.1)),
        lambda: excel(TRIAL, B6=formula("SUBTOTAL(104,Trial[y])", 6.6)),
        lambda: excel(
            TRIAL,
            A6='><f t="shared" ref="A6:B6" si="0">MAX(A2:A5)</f><v>4.4</v>',
            B6='><f t="shared" si="0"/><v>6.6</v>',
        ),
        lambda: open_document(
            [], *TRIAL[1:], [NUMBER.format("float", 4, 'table:formula="of:=MEDIAN([.A2:.A5])"')]
        ),
    ],
)
def test_a_formula_over_the_cells_above_is_a_summary(fptas, build):
    assert offers(refusal(fptas, "test", build())) == ["--last-line 5", "--last-line 6"]
    assert answer(fptas, "test --last-line 5", build())[0] == "1/35"


def test_a_formula_at_the_end_of_a_row_is_a_summary_too(fptas):
    rows = list(zip(*TRIAL, strict=True))
    book = excel(rows, F1=formula("MAX(B1:E1)", 4.4), F2=formula("MAX(B2:E2)", 6.6))
    assert "--last-column 5" in offers(refusal(fptas, "test", book))


@pytest.mark.parametrize(
    "cells",
    [
        {"B5": formula("B4+0.7", 6.6)},
        {"B5": formula("SUM(Raw!B2:B4)", 6.6)},
        {"B5": formula("A5/SUM(A$2:A$5)+LOG10(B2)", 6.6)},
        {f"B{i}": formula(f"MAX(B$1:B{i - 1})+1", TRIAL[i - 1][1]) for i in (3, 4, 5)},
    ],
)
def test_other_formulas_are_data(fptas, cells):
    assert answer(fptas, "test", excel(TRIAL, **cells))[0] == "1/35"


@pytest.mark.parametrize("days", [1709632921, -1e12])
def test_a_duration_that_is_too_long_is_refused_with_its_place(fptas, days):
    book = excel([[*TRIAL[0], "when"], [*TRIAL[1], days], *TRIAL[2:]], formatted("[h]:mm", "C2:C2"))
    assert "line 2, column 3" in refusal(fptas, "test --columns 1 2", book)
