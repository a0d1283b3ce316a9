"""Each private name of numba and llvmlite still does what rarecall needs of it."""

import tomllib
from typing import NamedTuple

import numba
import numpy as np
import pytest

from rarecall.core import numba_internals
from rarecall.core.intrinsics import bit_count, prefetch, trailing_zeros
from rarecall.core.jit import hot_loop, routine
from rarecall.core.reference import reference

from support.paths import ROOT
from support.processes import python


def double(x):
    return 2 * x


def test_their_versions_are_bounded_from_above():
    wanted = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    assert ["<" in line for line in wanted if line.startswith(("numba", "llvmlite"))] == [True] * 2


def test_a_kernel_is_saved_in_the_folder_given_and_loaded_from_it(tmp_path):
    before, hits = numba.config.CACHE_DIR, []
    for folder in tmp_path, tmp_path, None:
        numba_internals.use_cache(compiled := numba.njit(double), folder)
        assert compiled(2) == 4
        hits.append(len(compiled.stats.cache_hits))
    assert hits == [0, 1, 0] and list(tmp_path.rglob("*.nbc")) and before == numba.config.CACHE_DIR


def test_a_hot_loop_counts_no_references_and_so_cannot_allocate():
    with pytest.raises(Exception, match="NRT"):
        hot_loop(lambda n: np.zeros(n).sum())(3)


def test_the_processor_is_the_one_compiled_for():
    code = "from rarecall.core.numba_internals import *; preload(); print(processor()[1])"
    assert python(code, NUMBA_CPU_NAME="generic").communicate()[0] == "generic\n"


def test_the_compilers_passes_are_heard_and_its_lock_is_held():
    code = """
import numba
from rarecall.core.numba_internals import before_each_compiler_pass, global_compiler_lock
held = []
before_each_compiler_pass(lambda: held.append(global_compiler_lock.is_locked()))
numba.njit(lambda x: x)(1)
print(len(held) > 10, all(held))
"""
    assert python(code).communicate()[0] == "True True\n"


def test_llvm_waits_for_its_lock():
    code = """
import threading, llvmlite.binding
from rarecall.core.numba_internals import LLVM_LOCK
caller = threading.Thread(target=llvmlite.binding.get_host_cpu_name)
with LLVM_LOCK:
    caller.start()
    caller.join(0.2)
    print(caller.is_alive())
"""
    assert python(code).communicate()[0] == "True\n"


class Inner(NamedTuple):
    values: np.ndarray


class Outer(NamedTuple):
    factor: int
    inner: Inner


def test_a_reference_reads_like_its_tuple():
    read = routine(lambda outer: outer.factor * outer.inner.values[1])
    assert hot_loop(lambda outer: read(reference(outer)))(Outer(3, Inner(np.array([5, 7])))) == 21


def test_intrinsics():
    @hot_loop
    def bits(words):
        prefetch(words, 1000)
        return bit_count(words[0]), trailing_zeros(words[0])

    assert [bits(np.array([word])) for word in (0b101100, -(2**63), 0)] == [
        (3, 2),
        (1, 63),
        (0, 64),
    ]
