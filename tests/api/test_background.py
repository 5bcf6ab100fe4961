"""A worker's child processes."""

import asyncio
import os
import threading
from contextlib import aclosing, closing
from functools import partial

import pytest

from app.services.background import Background
from app.store.errors import Unavailable


def never_ends(send):
    send(str(os.getpid()).encode())
    threading.Event().wait()


def test_a_long_task_holds_up_no_other():
    async def run(background):
        async with aclosing(background.run_long(never_ends)) as messages:
            long_task = int(await anext(messages))
            assert background.has_long_task
            assert await background.run(os.getpid) not in (long_task, os.getpid())
        assert not background.has_long_task

    with closing(Background()) as background:
        asyncio.run(asyncio.wait_for(run(background), 120))


def test_a_process_that_dies_fails_its_task_and_is_replaced():
    async def run(background):
        with pytest.raises(Unavailable, match="the process doing the work ended"):
            await background.run(partial(os._exit, 1))
        assert await background.run(partial(abs, -3)) == 3

    with closing(Background()) as background:
        asyncio.run(asyncio.wait_for(run(background), 120))
