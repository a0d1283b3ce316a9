"""A copy of the workflow for `rarecall init`."""

import shutil
from os import PathLike
from pathlib import Path

from rarecall.core.errors import InputError

PARTS = ("Snakefile", "config", "profiles", "workflow")


def init(folder: str | PathLike[str]) -> None:
    """Copy the Snakemake workflow and the examples into `folder`. Nothing is overwritten."""
    copy_workflow(Path(folder))


def copy_workflow(folder: Path) -> None:
    """Copy the workflow into `folder`, unless that would overwrite a file that differs."""
    packaged = Path(__file__).with_name("files")
    source = packaged if packaged.is_dir() else Path(__file__).parents[3]  # an editable checkout
    found = [path for part in PARTS for path in (source / part, *(source / part).rglob("*"))]
    copies = {path: folder / path.relative_to(source) for path in found if path.is_file()}
    for path, copy in copies.items():
        if copy.exists() and not (copy.is_file() and copy.read_bytes() == path.read_bytes()):
            raise InputError(f"{copy}: exists and differs; move it away, or choose another folder")
    try:
        for path, copy in copies.items():
            copy.parent.mkdir(parents=True, exist_ok=True)
            if not copy.exists():
                shutil.copyfile(path, copy)
    except OSError as error:
        raise InputError(
            f"{folder}: cannot be written ({error.strerror}); choose another"
        ) from None
