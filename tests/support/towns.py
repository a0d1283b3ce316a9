"""The guide's workbook, as text.

After a change here, rebuild it from the folder tests/ with `python -m support.towns`.
"""

from openpyxl import Workbook
from openpyxl.styles import Font

from support.paths import EXAMPLES

WORKBOOK = EXAMPLES / "towns.xlsx"

SHEETS = {
    "Towns": [
        ["Town", "Latitude", "Longitude"],
        ["Berlin", 52.52, 13.4],
        ["Frankfurt", 50.11, 8.68],
        ["Hamburg", 53.55, 9.99],
        ["Köln", 50.94, 6.96],
        ["Leipzig", 51.34, 12.37],
        ["München", 48.14, 11.58],
    ],
    "Links": [
        ["From", "To", "Length (km)", "Capacity", "Cost"],
        ["Berlin", "Hamburg", 290, 60, 3],
        ["Berlin", "Leipzig", 190, 90, 2],
        ["Frankfurt", "Köln", 190, 90, 2],
        ["Frankfurt", "Leipzig", 390, 60, 4],
        ["Frankfurt", "München", 400, 60, 4],
        ["Hamburg", "Köln", 430, 60, 4],
        ["Leipzig", "München", 430, 60, 4],
    ],
    "Traffic": [
        ["Made-up traffic in the busy hour, in Erlang"],
        ["From/To", "Frankfurt", "Hamburg", "Köln", "Leipzig", "München"],
        ["Berlin", 18, 22, 9, 12, 14],
        ["Frankfurt", "-", 13, 25, 7, 19],
        ["Hamburg", None, "-", 15, None, 8],
        ["Köln", None, None, "-", None, 10],
        ["Leipzig", None, None, None, "-", 6],
    ],
}


def build(path):
    book = Workbook()
    book.remove(book.active)
    for title, rows in SHEETS.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
        for cell in sheet[1]:
            cell.font = Font(bold=True)
            sheet.column_dimensions[cell.column_letter].width = 13
    book.save(path)


if __name__ == "__main__":
    build(WORKBOOK)
