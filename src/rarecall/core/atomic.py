"""Write a file whole or not at all."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path


@contextmanager
def atomic(path: Path) -> Iterator[Path]:
    """A hidden file to write, which takes the place of `path` only once it is whole."""
    target = Path(os.path.realpath(path))  # a link stays a link
    # Random, as jobs on two machines may share a process number. Short, as names have a limit.
    partial = target.with_name(f".{target.name[:50]}.{secrets.token_hex(4)}.partial")
    try:
        yield partial
        with partial.open("rb+") as file:
            os.fsync(file.fileno())
        partial.replace(target)
    except OSError as error:
        cause = error.strerror or error
        with suppress(OSError):  # the NetCDF library blames anything but the disk
            cause = cause if shutil.disk_usage(target.parent).free else "the disk is full"
        raise OSError(
            f"{path}: could not be written ({cause}), and is as it was;"
            " check the folder and the room on its disk"
        ) from error
    finally:
        with suppress(OSError):
            partial.unlink()
