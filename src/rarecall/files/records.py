"""The rows of a table as records, with plain numbers in the scenario's units."""

from collections.abc import Callable, Collection
from fractions import Fraction

from rarecall.core.errors import InputError
from rarecall.files.cells import Covered, Formatted, Rows, Typed, fault
from rarecall.files.csv_file import as_typed
from rarecall.files.header import Column, check_stray_units, find_columns, unknown_unit
from rarecall.files.number_text import THOUSANDS_OR_FRACTION, ambiguous, plain_number
from rarecall.files.table_file import Table, Wanted, find_table
from rarecall.files.table_source import TableSource
from rarecall.files.totals import without_totals
from rarecall.files.units import ONE, QUANTITIES, BitRate, Rate, converted, same_unit

Records = dict[int, dict[str, str]]


def read_table(
    source: TableSource,
    required: Collection[str],
    numeric: Collection[str],
    foreign: str | None = None,
    is_used: Callable[[str], bool] | None = None,
    texts: Collection[str] = (),
    titles: str | None = None,
) -> Records:
    """The filled cells of each row by column, keyed by line. Other columns are passed over.

    `texts` are optional columns that hold no numbers. `foreign` and `titles` choose the sheet, as
    in `Wanted`. Rows of totals are left out, but for one whose name `is_used`.
    """
    wanted = Wanted(required, [*dict.fromkeys([*required, *numeric, *texts])], foreign, titles)
    return records_of(str(source), find_table(source, wanted), wanted, numeric, is_used)


def records_of(
    name: str,
    table: Table,
    wanted: Wanted,
    numeric: Collection[str],
    is_used: Callable[[str], bool] | None = None,
    may_be_empty: Collection[str] = (),
) -> Records:
    where = f"{name}, line {table.line}"
    columns = find_columns(where, table.header, table.body, wanted.keys)
    for key in wanted.required:
        if key not in columns:
            raise InputError(f"{where}: has no column '{key}' in a known unit; add it")
    required = [key for key in wanted.required if key not in may_be_empty]
    body = without_totals(name, _entries(table, columns), columns, required, numeric, is_used)
    if not body:
        raise InputError(f"{name}: has no rows below its header; add some")
    numbers = {key: columns[key] for key in numeric if key in columns}
    check_stray_units(name, table.titles, numbers, whole=False)
    check_stray_units(name, _unused_cells(table.header, body, columns), numbers, whole=True)
    records = _records(name, table.header, body, columns, required)
    plain = PlainNumbers(table.separator)
    for line, record in records.items():
        for key, column in numbers.items():
            if cell := record.get(key):
                record[key] = plain.of(cell, key, column.factor, f"{name}, line {line}")
    plain.check_marks()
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
    path: str, header: list[str], body: Rows, columns: dict[str, Column], required: Collection[str]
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


class PlainNumbers:
    """Gives a table's numbers decimal points. `1,234` is a fraction only if other cells show it."""

    def __init__(self, separator: str) -> None:
        self._separator = separator
        self._marks: set[str] = set()
        self._doubtful: list[tuple[str, str, str]] = []

    def of(self, cell: str, key: str, factor: Fraction | None, place: str) -> str:
        """Text that is no number stays as it is, unless it would have to be converted."""
        if isinstance(cell, Formatted) and key in QUANTITIES:
            own = ONE if cell.unit == "%" else QUANTITIES[key].factor(cell.unit)
            if not own or (cell.unit != "%" and not same_unit(factor or own, own)):
                raise InputError(f"{place}: {unknown_unit(key, f'{cell} {cell.unit}')}")
            factor = own
        if (factor or not cell.isdecimal()) and (number := plain_number(cell)):
            if THOUSANDS_OR_FRACTION.fullmatch(cell):
                self._doubtful.append((place, key, cell))
            elif number[1]:
                self._marks.add(number[1])
            return converted(number[0], factor) if factor else number[0]
        if isinstance(factor, Rate):  # one for each link, perhaps
            return BitRate.of(cell, factor)
        if factor not in (None, ONE) and not cell.endswith("%"):
            cure = "write one number, with no unit of its own"
            raise InputError(f"{place}: {key}: '{cell}' is not a number; {cure}")
        return cell

    def check_marks(self) -> None:
        # Without any sign, a point is decimal unless semicolons hint at a country where it is not.
        marks = self._marks or (set() if self._separator == ";" else {"."})
        for place, key, cell in self._doubtful:
            # A workbook's own numbers come with a point, whatever it shows. Its text need not.
            shown = marks if self._separator or isinstance(cell, Typed) else set()
            own = shown if self._separator else shown | {"."}
            if own != {cell[-4]}:
                raise InputError(f"{place}: {key}: {ambiguous(cell)}")
