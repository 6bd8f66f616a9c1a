"""The `hullprice` command, in a Python that lacks for our code what Python on Windows lacks.

The libraries keep all of it, since they take other ways on Windows, and cannot be made to here.
"""

import builtins
import os
import signal
import socket
import sys
import warnings

MODULES = {"fcntl", "grp", "posix", "pty", "pwd", "resource", "syslog", "termios", "tty"}
NAMES = {
    os: "chown fork getegid geteuid getgid getloadavg getpgid getuid killpg mkfifo nice O_NOFOLLOW O_NONBLOCK pread "
    "register_at_fork sched_getaffinity setsid statvfs sysconf uname wait wait4 WNOHANG",
    signal: "alarm pause pthread_kill pthread_sigmask setitimer SIGALRM SIGCHLD SIGCONT SIGHUP SIGKILL SIGPIPE SIGQUIT "
    "SIGSTOP SIGUSR1 SIGUSR2",
    socket: "AF_UNIX recv_fds send_fds",
}


class AsOnWindows:
    def __init__(self, module):
        vars(self)["_module"] = module

    def __getattr__(self, name):
        if name in NAMES.get(self._module, "").split():
            raise AttributeError(f"on Windows, {self._module.__name__} has no {name}")
        return "win32" if (self._module, name) == (sys, "platform") else getattr(self._module, name)

    def __setattr__(self, name, value):
        setattr(self._module, name, value)


def import_as_on_windows(name, globals=None, locals=None, fromlist=(), level=0, *, real=builtins.__import__):
    is_ours = (globals or {}).get("__name__", "").startswith("app.")
    if is_ours and name in MODULES:
        raise ModuleNotFoundError(f"Windows has no module {name}")
    module = real(name, globals, locals, fromlist, level)
    return AsOnWindows(module) if is_ours and module in (sys, *NAMES) else module


if __name__ == "__main__":
    builtins.__import__ = import_as_on_windows
    # With -X warn_default_encoding. There, a text file that names no encoding gets a code page.
    warnings.filterwarnings("ignore", category=EncodingWarning)
    warnings.filterwarnings("error", category=EncodingWarning, module=r"app\.")

    from app.cli import main

    main()
