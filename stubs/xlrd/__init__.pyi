"""The part of xlrd that we use."""

from typing import TextIO

XL_CELL_NUMBER: int
XL_CELL_ERROR: int
error_text_from_code: dict[object, str]

class _Cell:
    ctype: int
    value: object
    xf_index: int

class _Line:
    hidden: int

class _Sheet:
    nrows: int
    rowinfo_map: dict[int, _Line]
    colinfo_map: dict[int, _Line]
    def row(self, rowx: int) -> list[_Cell]: ...

class _Format:
    format_str: str | None

class _Style:
    format_key: int

class _Book:
    format_map: dict[int, _Format]
    xf_list: list[_Style]
    def sheet_by_index(self, sheetx: int) -> _Sheet: ...

def open_workbook(*, file_contents: bytes, formatting_info: bool, logfile: TextIO) -> _Book: ...
