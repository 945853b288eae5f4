"""Running another program without a shell, so that none of its processes outlives the wait."""

import os
import signal
import subprocess
import sys
from collections.abc import Mapping
from contextlib import suppress
from tempfile import TemporaryFile

from tailcausal.errors import InputError

_QUOTED_BYTES = 400


def run_program(words: list[str], name: str, variables: Mapping[str, str] | None = None) -> str:
    """Run a program, and return a sentence that quotes the end of its output.

    If it fails, the error starts with `name`. `variables` replace those of this process.
    """
    with TemporaryFile() as log:
        try:
            process = subprocess.Popen(
                words,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                env=variables,
                process_group=0,
            )
        except OSError as error:
            raise InputError(f"Cannot run {words[0]!r}: {error.strerror}.") from None
        try:
            status = process.wait()
        finally:
            if sys.platform != "win32":
                with suppress(ProcessLookupError, PermissionError):
                    os.killpg(process.pid, signal.SIGKILL)
            process.kill()
            process.wait()
        log.seek(max(0, log.seek(0, os.SEEK_END) - _QUOTED_BYTES))
        text = " ".join(log.read().decode(errors="replace").split())
    output = f"Its output ended: {text}" if text else "It printed nothing."
    if status:
        how = f"status {status}" if status > 0 else f"signal {-status}"
        raise InputError(f"{name} ended with {how}. {output}")
    return output
