"""Let a process clean up when it is told to stop."""

import signal
import sys
import threading


def exit_cleanly_on_signals() -> None:
    """Make SIGTERM and a closed terminal run `finally` blocks and exit handlers, as Ctrl+C does."""
    if threading.current_thread() is not threading.main_thread():
        return
    for name in ("SIGTERM", "SIGHUP", "SIGBREAK"):
        number = getattr(signal, name, None)
        if number and signal.getsignal(number) == signal.SIG_DFL:  # gunicorn and nohup have set their own.
            signal.signal(number, lambda received, _frame: sys.exit(128 + received))
