"""What only a process of its own can show."""

import os
import subprocess
import sys
from importlib.metadata import version

import pytest

TAILCAUSAL = [sys.executable, "-m", "tailcausal"]


def after(arguments, expression, **options):
    """Run the command, and then print an expression in the same process."""
    code = f"import atexit, sys; atexit.register(lambda: print({expression}))\n"
    code += "from tailcausal.cli import main; main()"
    output = subprocess.check_output([sys.executable, "-c", code, *arguments], text=True, **options)
    return output.splitlines()


@pytest.mark.parametrize("arguments", [[], ["discover", "--help"], ["simulate", "--help"]])
def test_help_imports_nothing_heavy(arguments):
    heavy = {"tigramite", "numba", "pandas", "numpy", "matplotlib"}
    lines = after(arguments, f"{heavy} & set(sys.modules)")
    assert any("Usage" in line for line in lines)
    assert lines[-1] == "set()"


def test_version():
    output = subprocess.check_output([*TAILCAUSAL, "--version"], text=True)
    assert output == f"tailcausal {version('tailcausal')}\n"


def test_numerical_libraries_start_no_threads_of_their_own(tmp_path):
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "8", "NUMBA_NUM_THREADS": "8"}
    pools = "[pool['num_threads'] for pool in __import__('threadpoolctl').threadpool_info()]"
    threads = f"max(__import__('numba').config.NUMBA_NUM_THREADS, *{pools})"
    assert after(["simulate"], threads, env=environment, cwd=tmp_path)[-1] == "1"


def test_a_closed_pipe_gets_one_line_and_the_files_are_still_written(tmp_path):
    (tmp_path / "data.csv").write_text(
        "a,b\n" + "".join(f"{n % 89},{n * n % 97}\n" for n in range(900))
    )
    command = [*TAILCAUSAL, "discover", "data.csv", "--no-report", "--method", "complete"]
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE, cwd=tmp_path)
    os.close(writer)
    assert done.returncode == 1
    assert done.stderr.endswith(b"Error: The output was closed before all of it was printed.\n")
    assert b"Traceback" not in done.stderr
    assert (tmp_path / "data-results" / "edges.csv").exists()


def test_a_terminal_without_unicode_gets_escapes(tmp_path):
    environment = os.environ | {"PYTHONIOENCODING": "ascii"}
    command = [*TAILCAUSAL, "simulate", "--out", "螺"]
    assert rb"\u87ba" in subprocess.check_output(command, env=environment, cwd=tmp_path)
