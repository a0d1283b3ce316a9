"""The faults of a NetCDF file, for everything that reads one."""

import math
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from rarecall.core.errors import InputError
from rarecall.files.text import opened

_CLASSIC = (b"CDF\x01", b"CDF\x02", b"CDF\x05")
NETCDF_MARKS = (*_CLASSIC, b"\x89HDF")
_BYTES = dict(enumerate([1, 1, 2, 4, 4, 8, 1, 2, 4, 8, 8], 1))  # of each classic type


@contextmanager
def reading_netcdf(path: Path) -> Iterator[None]:
    """Around the reading of `path`: a file that is missing, cut off or damaged is an InputError."""
    try:
        with opened(path) as file:
            # The library reads zeros where a file of the classic format has been cut off.
            classic = (mark := file.read(4)) in _CLASSIC
            if classic and not _ClassicHeader(file, mark[3]).fits(path.stat().st_size):
                raise OSError("it is shorter than its header says")
        yield
    except (OSError, RuntimeError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"{path}: is not whole NetCDF ({cause}); copy or write it again") from None


class _ClassicHeader:
    """As laid down in the file format specifications of the NetCDF User's Guide."""

    def __init__(self, file: IO[bytes], version: int) -> None:
        self.file = file
        self.count_code, self.offset_code = (">Q" if version > v else ">I" for v in (2, 1))

    def fits(self, file_bytes: int) -> bool:
        try:
            return self.end_of_data() <= file_bytes
        except (struct.error, LookupError, ValueError):
            return False

    def end_of_data(self) -> int:
        records = self.number(self.count_code)
        lengths = [self.number(self.count_code) for _ in self.named_items()]
        self.skip_attributes()
        end, in_record = 0, []
        for _ in self.named_items():
            rank = self.number(self.count_code)
            shape = [lengths[self.number(self.count_code)] for _ in range(rank)]
            self.skip_attributes()
            size = _BYTES[self.number(">I")] * math.prod(filter(None, shape))
            self.number(self.count_code)
            stop = self.number(self.offset_code) + size
            if 0 in shape:  # along the unlimited dimension
                in_record.append((size, stop))
            else:
                end = max(end, stop)
        if not (records and in_record):
            return end
        padded = sum(size + -size % 4 * (len(in_record) > 1) for size, _ in in_record)
        return max(end, in_record[-1][1] + (records - 1) * padded)

    def number(self, code: str) -> int:
        return struct.unpack(code, self.file.read(struct.calcsize(code)))[0]

    def skip(self, item_bytes: int) -> None:
        size = item_bytes * self.number(self.count_code)
        self.file.seek(size + -size % 4, 1)

    def named_items(self) -> Iterator[None]:
        self.number(">I")
        for _ in range(self.number(self.count_code)):
            self.skip(1)
            yield

    def skip_attributes(self) -> None:
        for _ in self.named_items():
            self.skip(_BYTES[self.number(">I")])
