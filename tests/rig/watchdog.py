"""Runs work that may never end. Nothing can interrupt a kernel, so the whole process has to go."""

import faulthandler
import multiprocessing
import os
import threading
import time
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager


class Stuck(Exception):
    pass


class Worker(ProcessPoolExecutor):
    """A process for work that uses `cpu_limit`."""

    def __init__(self):
        super().__init__(1, multiprocessing.get_context("spawn"), initializer=faulthandler.enable)

    def run(self, work, *arguments):
        try:
            return self.submit(work, *arguments).result()
        except BrokenProcessPool:
            raise Stuck("it hung or crashed, and stderr says where") from None


@contextmanager
def cpu_limit(seconds, progress=lambda: None):
    """End the process if `progress` gives one value for so much processor time, which a busy machine does not use up.

    Kernels release the interpreter's lock, so the watching thread runs beside them.
    """
    is_done = threading.Event()

    def watch():
        reached, since = progress(), time.process_time()
        while not is_done.wait(0.1):
            if progress() != reached:
                reached, since = progress(), time.process_time()
            elif time.process_time() > since + seconds:
                faulthandler.dump_traceback()
                os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
    try:
        yield
    finally:
        is_done.set()
