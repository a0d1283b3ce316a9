"""Where the checkout keeps what the tests read."""

from pathlib import Path

ROOT = Path(__file__).parents[2]
CONFIG = ROOT / "config"
EXAMPLES = CONFIG / "scenarios"
FORMATS = ROOT / "tests/formats"
