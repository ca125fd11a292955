"""Kills a forked process with SIGKILL just before its nth change to the files."""

import os
import signal
import traceback
from itertools import count


def is_killed_at(step, work):
    """Returns False if `work` ended first."""
    if pid := os.fork():
        _, status = os.waitpid(pid, 0)
        assert os.waitstatus_to_exitcode(status) in (0, -signal.SIGKILL)
        return os.WIFSIGNALED(status)
    signal.signal(signal.SIGALRM, signal.SIG_DFL)
    signal.alarm(300)  # A child that hangs fails the test.
    steps = count()

    def fatal(change):
        def changed(path, *arguments, **options):
            # A Parquet file is nothing until an index or a link names it.
            is_idle = not os.path.lexists(path) or ".parquet" in str(path)
            if not is_idle and next(steps) == step:
                os.kill(os.getpid(), signal.SIGKILL)
            return change(path, *arguments, **options)

        return changed

    try:
        os.replace, os.rename, os.unlink, os.link = map(fatal, (os.replace, os.rename, os.unlink, os.link))
        work()
    except BaseException:
        traceback.print_exc()
        os._exit(1)
    os._exit(0)
