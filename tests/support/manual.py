"""The README and the pages of docs/: their fenced blocks, and the shell commands in them."""

import re
from typing import NamedTuple

from support.paths import ROOT

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
GUIDE = ROOT / "docs/guide.md"

_FENCED = re.compile(r"^ *```(\w*) ?(\S*)\n(.*?)^ *```", re.S | re.M)
_SHELLS = ("", "bash", "sh", "shell", "console")
# Inline code is a command if it begins with a script, or with a program and an argument.
_PROGRAMS = "rarecall|snakemake|python3?|pytest|pip|uv|conda|ruff|git|sbatch|scancel|srun|bash|cd"
_COMMAND = re.compile(rf"(\w+=\S+ )*(({_PROGRAMS}) \S|\./|\.ci/|\.venv/bin/)|snakemake$")
_ONLY_A_NAME = re.compile(r"rarecall \w+|pip install")


class Block(NamedTuple):
    language: str
    file: str  # that it stands for, if it names one
    text: str


def blocks(page):
    return [Block(*found) for found in _FENCED.findall(page.read_text("utf-8"))]


def commands(page):
    """In the order of the page, without their comments. A block with no language is shell."""
    text = page.read_text("utf-8")
    found = []
    for block in re.finditer(rf"{_FENCED.pattern}|`([^`]+)`", text, _FENCED.flags):
        language, _, lines, inline = block.groups()
        if inline and _COMMAND.match(inline := " ".join(inline.split())):
            found += [] if _ONLY_A_NAME.fullmatch(inline) else [inline]
        elif language in _SHELLS:
            lines = re.sub(r"(^|\s)#.*", "", lines.replace("\\\n", " "), flags=re.M)
            found += [" ".join(line.split()) for line in lines.splitlines() if line.strip()]
    return list(dict.fromkeys(found))
