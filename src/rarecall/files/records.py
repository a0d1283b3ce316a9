"""The rows of a table as records, with plain numbers in the scenario's units."""

from collections.abc import Callable, Collection
from pathlib import Path

from rarecall.core.errors import InputError
from rarecall.files.cells import Covered, Formatted, Rows, fault
from rarecall.files.csv_file import as_typed
from rarecall.files.header import Column, check_stray_units, find_columns, unknown_unit
from rarecall.files.number_text import THOUSANDS_OR_FRACTION, ambiguous, plain_number
from rarecall.files.table_file import Table, find_table
from rarecall.files.totals import without_totals
from rarecall.files.units import ONE, QUANTITIES, converted

Records = dict[int, dict[str, str]]


def read_table(
    path: Path,
    required: Collection[str],
    numeric: Collection[str],
    foreign: str | None = None,
    is_used: Callable[[str], bool] | None = None,
) -> Records:
    """The filled cells of each row by column, keyed by line. Other columns are passed over.

    A sheet with the column `foreign` is taken only if there is no other. Rows of totals are left
    out, but for one whose name `is_used`.
    """
    keys, name = [*dict.fromkeys([*required, *numeric])], str(path)
    table = find_table(path, required, keys, foreign)
    where = f"{path}, line {table.line}"
    columns = find_columns(where, table.header, table.body, keys)
    for key in required:
        if key not in columns:
            raise InputError(f"{where}: has no column '{key}' in a known unit; add it")
    body = without_totals(name, _entries(table, columns), columns, required, numeric, is_used)
    if not body:
        raise InputError(f"{path}: has no rows below its header; add some")
    check_stray_units(name, table.titles, columns, whole=False)
    check_stray_units(name, _unused_cells(table.header, body, columns), columns, whole=True)
    records = _records(path, table.header, body, columns, required)
    _write_plainly(path, records, {key: columns[key] for key in numeric if key in columns}, table)
    if table.sheet:
        book, sheet = table.sheet
        book.mention_doubts(sheet, body, {key: at.position for key, at in columns.items()})
    return records


def _entries(table: Table, columns: dict[str, Column]) -> Rows:
    """The rows, as wide as the header, without those that only merged cells have made."""
    for cells in table.body.values():
        cells += [""] * (len(table.header) - len(cells))
    if not table.sheet:
        return table.body
    rows, positions = {}, [column.position for column in columns.values()]
    for line, cells in table.body.items():
        covered = any(isinstance(cells[i], Covered) for i in positions)
        subheading = covered and sum(map(bool, cells)) == 1
        above = table.body.get(line - 1)
        continued = above and all(cells[i] == above[i] for i in positions)
        if not subheading and not (continued and table.sheet[0].continues(table.sheet[1], line)):
            rows[line] = cells
    return rows


def _unused_cells(header: list[str], body: Rows, columns: dict[str, Column]) -> Rows:
    """Those beside a column of numbers, or under a heading such as Unit."""
    used = {column.position for column in columns.values()}
    after = {columns[key].position + 1 for key in columns if key in QUANTITIES}
    named = {i for i, heading in enumerate(header) if "unit" in heading.casefold()}
    unused = [i for i in (after | named) - used if i < len(header)]
    return {line: [cells[i] for i in unused] for line, cells in body.items()} if unused else {}


def _records(
    path: Path, header: list[str], body: Rows, columns: dict[str, Column], required: Collection[str]
) -> Records:
    records: Records = {}
    named = max(i for i, heading in enumerate(header) if heading) + 1
    for line, cells in body.items():
        if any(cells[named:]):
            raise InputError(
                f"{path}, line {line}: has more cells than the header;"
                " name each column, and quote any cell that holds the separator"
            )
        record = records[line] = {}
        for key, (i, _) in columns.items():
            if cause := fault(cell := cells[i]):
                raise InputError(f"{path}, line {line}: {key}: {cause}")
            if cell:
                record[key] = cell if isinstance(cell, Formatted) else as_typed(cell)
            elif key in required:
                cure = "fill it in, or remove the row"
                raise InputError(f"{path}, line {line}: {key}: is empty; {cure}")
    return records


def _write_plainly(path: Path, records: Records, numeric: dict[str, Column], table: Table) -> None:
    """Give the numbers decimal points. `1,234` is a fraction only if other cells show that."""
    marks, doubtful = set(), []
    for line, record in records.items():
        for key, (_, factor) in numeric.items():
            if not (cell := record.get(key)):
                continue
            if isinstance(cell, Formatted) and key in QUANTITIES:
                own = ONE if cell.unit == "%" else QUANTITIES[key].factor(cell.unit)
                if not own or (cell.unit != "%" and factor not in (None, own)):
                    cause = unknown_unit(key, f"{cell} {cell.unit}")
                    raise InputError(f"{path}, line {line}: {cause}")
                factor = own
            if (factor or not cell.isdecimal()) and (number := plain_number(cell)):
                record[key] = converted(number[0], factor) if factor else number[0]
                if THOUSANDS_OR_FRACTION.fullmatch(cell):
                    doubtful.append((line, key, cell))
                elif number[1]:
                    marks.add(number[1])
            elif factor not in (None, ONE) and not cell.endswith("%"):
                cure = "write one number, with no unit of its own"
                raise InputError(f"{path}, line {line}: {key}: '{cell}' is not a number; {cure}")
    # Without any sign, a point is decimal unless semicolons hint at a country where it is not.
    marks = marks or (set() if table.separator == ";" else {"."})
    for line, key, cell in doubtful:
        # A workbook's own numbers come with a point, whatever it shows.
        if (marks if table.separator else {"."}) != {cell[-4]}:
            raise InputError(f"{path}, line {line}: {key}: {ambiguous(cell)}")
