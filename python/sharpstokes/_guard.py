"""_guard.py PIPE CHECKPOINT COMMAND...: runs the solver, and ends it even if its caller is killed.

A byte on the pipe asks for a checkpoint, however long that takes. The pipe's end leaves only moments.
"""

import os
import signal
import subprocess
import sys
import threading
import time


def watch(pipe: int, checkpoint: str, solver: subprocess.Popen[bytes]) -> None:
    os.read(pipe, 1)
    # Only a timed run has one, and only this signal gets through every launcher.
    if os.path.exists(checkpoint):
        solver.send_signal(signal.SIGUSR1)
        os.read(pipe, 1)
        time.sleep(2)
    solver.terminate()
    time.sleep(10)
    solver.kill()


def main() -> None:
    solver = subprocess.Popen(sys.argv[3:])
    # A scheduler tells every process of a job to end, and the solver must be waited for.
    signal.signal(signal.SIGTERM, lambda *_: solver.terminate())
    threading.Thread(target=watch, args=(int(sys.argv[1]), sys.argv[2], solver), daemon=True).start()
    status = solver.wait()
    sys.exit(status if status >= 0 else 128 - status)


if __name__ == "__main__":
    main()
