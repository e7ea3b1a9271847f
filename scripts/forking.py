"""Start each tested notebook's kernel as a copy of a process that has imported the libraries.

Importing takes a kernel longer than a short notebook's cells do. The copy is still a process of
its own, with no names, which has run nothing. ``make notebooks`` starts kernels the usual way.
"""

import multiprocessing
import os
import sys
import threading
import time

SAFE = sys.platform == "linux"  # a Mac's system libraries don't survive a fork


class Kernel:
    """Stands in for ``jupyter_client``'s ``launch_kernel``, and for the ``Popen`` it returns."""

    stdin = stdout = stderr = None

    def __init__(self, command, *, cwd, env, **_):
        context = multiprocessing.get_context("forkserver")
        context.set_forkserver_preload(["scripts._loaded"])
        connection = command[command.index("-f") + 1]
        arguments = connection, cwd, dict(env)
        self._process = context.Process(target=_serve, args=arguments, daemon=True)
        self._process.start()
        self.pid = self._process.pid
        while os.getpgid(self.pid) != self.pid:  # or a signal to its group would reach pytest
            time.sleep(0.01)

    def poll(self):
        return self._process.exitcode

    def wait(self):
        self._process.join()
        return self.poll()

    def send_signal(self, number):
        os.kill(self.pid, number)

    def kill(self):
        self._process.kill()

    def terminate(self):
        self._process.terminate()


def _serve(connection, folder, environment):
    from ipykernel.kernelapp import IPKernelApp

    os.setsid()
    os.chdir(folder)
    os.environ.update(environment)
    threading.Thread(target=_end_with_pytest, daemon=True).start()
    IPKernelApp.launch_instance(["-f", connection])


def _end_with_pytest():
    multiprocessing.parent_process().join()
    os._exit(1)
