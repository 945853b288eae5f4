"""Follow each tutorial in an empty folder, and keep the pictures that its steps draw.

Run it as `python docs/images/tutorials.py [DATA] [--only NAME]`. The flood needs
`danube/danube.rda` in the folder DATA, and the crash `us_stocks/close.csv`.
"""

import argparse
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from PIL import Image

IMAGES = Path(__file__).resolve().parent
DOCS = IMAGES.parent
WIDEST = 1400

PICTURES = {
    "flood": {
        "check": "discharge-check/finding_1.png",
        "graph": "discharge-results/graph.png",
        "forecast": "forecast.png",
        "levels": "levels_fit.png",
    },
    "crash": {"graph": "close-results/graph.png", "stress": "stress.png"},
    "method": {
        "graph": "graph.png",
        "accuracy": "results/comparison/figures/accuracy.png",
        "roc": "results/comparison/figures/accuracy_roc.png",
    },
}
SOURCES = {"flood": "danube/danube.rda", "crash": "us_stocks/close.csv"}


def python(*arguments: str | Path) -> None:
    """Run Python in the working directory, and stop if it fails."""
    subprocess.run([sys.executable, *arguments], check=True, stdout=subprocess.DEVNULL)


def follow(name: str, data: Path) -> None:
    """Put a tutorial's files in the working directory, then run its commands and its Python."""
    page = (DOCS / ("extending.md" if name == "method" else f"tutorial-{name}.md")).read_text(
        "utf-8"
    )
    if name == "flood":
        python(DOCS / "danube_files.py", data / SOURCES[name])
    elif name == "crash":
        shutil.copy(data / SOURCES[name], "close.csv")
    for file, text in re.findall(r"as `(\w+\.\w+)`:\n\n```\w+\n(.*?)```", page, re.DOTALL):
        Path(file).write_text(text, "utf-8")
    for command in re.findall(r"^\$ (tailcausal .*)", page, re.MULTILINE):
        python("-m", *shlex.split(command))
    for command in re.findall(r"^snakemake .*", page, re.MULTILINE):
        python("-m", *shlex.split(command), "--quiet", "--snakefile", DOCS.parent / "Snakefile")
    python("-c", "\n".join(re.findall(r"```python\n(.*?)```", page, re.DOTALL)))


def keep(picture: str, name: str) -> None:
    """Store a picture at a size that suits a page."""
    image = Image.open(picture).convert("RGB")
    image.thumbnail((WIDEST, WIDEST), Image.Resampling.LANCZOS)
    image.quantize(256, dither=Image.Dither.NONE).save(IMAGES / f"{name}.png", optimize=True)


parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("data", nargs="?", default="data", type=lambda path: Path(path).resolve())
parser.add_argument("--only", choices=PICTURES)
arguments = parser.parse_args()

for name in [arguments.only] if arguments.only else PICTURES:
    if name in SOURCES and not (arguments.data / SOURCES[name]).exists():
        print(f"Left the {name}'s pictures as they are: {arguments.data} has no {SOURCES[name]}.")
        continue
    with TemporaryDirectory() as folder:
        os.chdir(folder)
        follow(name, arguments.data)
        for subject, picture in PICTURES[name].items():
            keep(picture, f"{name}_{subject}")
        os.chdir(IMAGES)
