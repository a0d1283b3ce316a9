"""The workflow as a user gets it: a wheel, `rarecall init`, and no checkout."""

import os
import re
import subprocess
import sys
import zipfile

import xarray as xr
from hatchling.builders.wheel import WheelBuilder

from support.paths import ROOT


class Project:
    def __init__(self, folder):
        self.site, self.folder = folder / "site", folder / "my project"
        (wheel,) = WheelBuilder(str(ROOT)).build(directory=str(folder), versions=["standard"])
        zipfile.ZipFile(wheel).extractall(self.site)
        self.env = os.environ | {"PYTHONPATH": str(self.site)}
        init = [sys.executable, "-c", "from rarecall.cli import main; main()", "init", self.folder]
        subprocess.run(init, env=self.env, check=True)

    def start(self, *words):
        return subprocess.Popen(
            [sys.executable, "-m", "snakemake", *words],
            cwd=self.folder,
            env=self.env,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            start_new_session=True,
        )

    def snakemake(self, *words, status=0):
        process = self.start(*words)
        output = process.communicate()[0]
        assert process.returncode == status, output
        return output

    def pending(self, *words):
        planned = self.snakemake("--dry-run", *words)
        return set(re.findall(r"^ *(?:local)?rule (\w+):", planned, re.M))


def differing_shards(one, other):
    """Between two folders of results, but for measured times."""

    def shards(folder):
        found = {path.relative_to(folder): path for path in folder.glob("simulations/**/*.nc")}
        assert found
        return found

    def numbers(path):
        shard = xr.load_dataset(path)
        return shard.drop_vars([name for name in shard.data_vars if "seconds" in name])

    one, other = shards(one), shards(other)
    assert one.keys() == other.keys()
    return [str(name) for name in one if not numbers(one[name]).equals(numbers(other[name]))]
