"""Kills a process with SIGKILL at a chosen step, so that a test can try every one."""

import os
import signal
import sys
import warnings

_STEPS = {"os.rename", "os.remove", "os.chmod", "os.mkdir", "subprocess.Popen"}


def killed_at(step, function):
    """Run `function` in a child that dies before its `step`th change to the disk. False if it finished first."""
    with warnings.catch_warnings(action="ignore"):
        child = os.fork()
    if child == 0:
        left = step

        def count(event, arguments):
            nonlocal left
            if event in _STEPS or (event == "open" and arguments[2] & os.O_WRONLY):
                left -= 1
                if left == 0:
                    os.kill(os.getpid(), signal.SIGKILL)

        sys.dont_write_bytecode = True
        sys.addaudithook(count)
        try:
            function()
            os._exit(0)
        finally:
            os._exit(1)
    code = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    assert code in (0, -signal.SIGKILL)
    return code != 0
