"""Workbooks with the merged, hidden and formatted cells that people give them."""

import io

import openpyxl

from support.oversized import rewritten


def sheet(rows, merge=(), hide=(), formats=None):
    """`hide` has the numbers of rows and the letters of columns; `formats` is by cell."""
    book, file = openpyxl.Workbook(), io.BytesIO()
    page = book.active
    for row in rows:
        page.append(row)
    for cells in merge:
        page.merge_cells(cells)
    for part in hide:
        (page.row_dimensions if isinstance(part, int) else page.column_dimensions)[part].hidden = 1
    for cell, number_format in (formats or {}).items():
        page[cell].number_format = number_format
    book.save(file)
    return file.getvalue()


def stored(book, value):
    """With `value` beside each formula, as XlsxWriter stores 0."""
    return rewritten(book, b"</f><v />", f"</f><v>{value}</v>".encode())


def computed(book, value):
    """As a spreadsheet saves it."""
    return rewritten(stored(book, value), b'fullCalcOnLoad="1"', b"")
