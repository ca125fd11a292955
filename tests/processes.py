"""Waiting for other processes, however slow the machine."""

import time
from contextlib import suppress

import psutil

PATIENCE = 600


def until(condition, every=0.25):
    deadline = time.monotonic() + PATIENCE
    while not (result := condition()):
        assert time.monotonic() < deadline
        time.sleep(every)
    return result


def alive(processes):
    def is_alive(process):
        with suppress(psutil.NoSuchProcess):
            return process.is_running() and process.status() != psutil.STATUS_ZOMBIE

    return [process for process in processes if is_alive(process)]
