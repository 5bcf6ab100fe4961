import os
import subprocess
import sys
from pathlib import Path

import pytest

from app.engine.warmup import warm_up

ROOT = Path(__file__).parents[2]
CALLER = """
from app.engine.compiler import allocating_kernel
from sample.callee import scaled

@allocating_kernel
def answer():
    return scaled(1)
"""
CALLEE = """
from app.engine.compiler import subroutine
from sample import constants

@subroutine
def scaled(number):
    return number * constants.FACTOR + {}
"""
ASK = "from sample.caller import answer; print(answer(), sum(answer.stats.cache_hits.values()))"
SELL_AFTER_WARM_UP = """
import numpy as np
from numba.core.dispatcher import Dispatcher
from app.engine.assumptions import check_assumptions
from app.engine.errors import UnsupportedNetwork
from app.engine.policies import POLICY_NAMES, PolicySettings, make_policy
from app.engine.relaxation import Relaxation
from app.engine.warmup import warm_up
from tests.engine.random_networks import random_network

def refuse(kernel, signature):
    raise AssertionError(f"{kernel} was not ready for {signature}")

warm_up()
Dispatcher.compile = refuse
for seed in range(16):
    network, capacity = random_network(seed, ("accept", "price")[seed % 2], size=2)
    capacity, requests = np.minimum(capacity + 6, 20), network.demand.after(0.0)
    check_assumptions(network, capacity)
    Relaxation(network).solve(capacity.astype(int), np.repeat(requests, 2)[::2])
    for name in POLICY_NAMES if network.demand.end < 1000 else POLICY_NAMES[:-1]:
        try:
            policy = make_policy(network, PolicySettings(name), capacity)
        except UnsupportedNetwork:
            continue
        for time in (0.0, 3.0):
            policy.advance(capacity, time)
            policy.outlook(capacity, time)
            for product in range(network.product_count):
                policy.quote(product, 1 + product % 2, capacity, time)
        if name == "decomposition":
            print(len(list(policy.bid_price_curves(capacity, time))))
"""


def run(code, **environment):
    result = subprocess.run(
        [sys.executable, "-c", code], env=os.environ | environment, cwd=ROOT, capture_output=True, text=True
    )
    assert result.returncode == 0, result.stderr
    return result.stdout.split()


@pytest.fixture
def package(tmp_path):
    folder = tmp_path / "sample"
    folder.mkdir()
    sources = {"__init__": "", "caller": CALLER, "callee": CALLEE.format(0), "constants": "FACTOR = 1"}
    for name, source in sources.items():
        (folder / f"{name}.py").write_text(source)
    return folder


def ask(package, **environment):
    """The kernel's answer, and whether it came from the cache."""
    settings = {"PYTHONPATH": str(package.parent), "PYTHONDONTWRITEBYTECODE": "1", "NUMBA_CACHE_DIR": ""}
    answer, hits = run(ASK, **settings, **environment)
    return int(answer), hits == "1"


def test_a_cached_kernel_does_not_outlive_an_edit_to_a_callee_or_a_constant(package):
    assert [ask(package), ask(package)] == [(1, False), (1, True)]
    (package / "callee.py").write_text(CALLEE.format(5))
    assert ask(package) == (6, False)
    (package / "constants.py").write_text("FACTOR = 3")
    assert ask(package) == (8, False)


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX permissions")
def test_with_nowhere_else_to_write_the_cache_is_a_private_temporary_folder_or_none(package, tmp_path):
    blocker = package / "__pycache__"  # a file in a folder's place stops root too, unlike permissions
    blocker.touch()
    environment = {"HOME": str(blocker), "XDG_CACHE_HOME": str(blocker), "TMPDIR": str(tmp_path)}
    assert [ask(package, **environment), ask(package, **environment)] == [(1, False), (1, True)]
    (tmp_path / f"bidprice-kernels-{os.getuid()}").chmod(0o777)
    assert ask(package, **environment) == (1, False)


def test_nothing_compiles_after_the_warm_up():
    assert set(run(SELL_AFTER_WARM_UP)) == {"1", "2"}  # both kinds of decomposition


def test_an_empty_cache_is_noticed_without_compiling(tmp_path):
    code = "from app.engine.warmup import load_cached; print(load_cached())"
    assert run(code, NUMBA_CACHE_DIR=str(tmp_path), NUMBA_CACHE_LOCATOR_CLASSES="") == ["False"]
    assert list(tmp_path.rglob("*.nbc")) == []
    warm_up()
    assert run(code) == ["True"]
