"""Runs `tdcr` in a process forked from one that has its libraries loaded.

Loading them takes longer than most commands do. Tests of start-up itself use `subprocess`.
"""

import atexit
import gc
import json
import os
import runpy
import subprocess
import sys
import tempfile
from contextlib import suppress
from functools import cache
from importlib import import_module
from pathlib import Path

LIBRARIES = ("numpy.ma", "yaml", "scipy.optimize", "scipy.spatial.transform", "matplotlib.figure")


@cache
def _server():
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    server = subprocess.Popen([sys.executable, __file__], **pipes)
    atexit.register(server.communicate)
    return server


def run(words, cwd=None, input="", encoding="utf-8"):
    with tempfile.TemporaryDirectory() as folder:
        streams = [Path(folder, name) for name in ("in", "out", "err")]
        for stream, text in zip(streams, (input, "", ""), strict=True):
            stream.write_text(text, encoding)
        request = [words, str(cwd or os.getcwd()), dict(os.environ), list(map(str, streams))]
        print(json.dumps(request), file=_server().stdin, flush=True)
        status = int(_server().stdout.readline())
        printed = (stream.read_text(encoding) for stream in streams[1:])
        return subprocess.CompletedProcess(words, status, *printed)


def _serve():
    """Returns only in a child, which then ends as any Python program does."""
    for library in LIBRARIES:
        with suppress(ImportError):
            import_module(library)
    import_module("tdcr_kinetostatics.cli.main").commands()
    gc.freeze()  # or each child would copy every page to look at it on its way out
    for line in open(os.dup(0)):  # noqa: SIM115
        words, folder, environment, streams = json.loads(line)
        if (child := os.fork()) == 0:
            for number, path in enumerate(streams):
                os.dup2(os.open(path, os.O_RDWR), number)
            os.chdir(folder)
            os.environ.clear()
            os.environ.update(environment)
            sys.argv = ["tdcr", *words]
            return
        print(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]), flush=True)
    sys.exit()


if __name__ == "__main__":
    _serve()
    runpy.run_module("tdcr_kinetostatics", run_name="__main__")
