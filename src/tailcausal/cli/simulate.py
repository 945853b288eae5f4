"""`tailcausal simulate`: data to try `discover` on."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from tailcausal.cli.console import progress_bar, say, verbatim
from tailcausal.cli.flag_values import parse_options
from tailcausal.models import MODELS, family
from tailcausal.support.files import staged_folder

SAMPLE, TRUTH = "simulated_sample.csv", "simulated_truth.csv"


def simulate(
    model: Annotated[
        str,
        typer.Option(
            "--model",
            metavar="NAME",
            help=f"One of {', '.join(MODELS)}; or a function of your own, as my_module:chain.",
        ),
    ] = "xscm",
    p: Annotated[int, typer.Option("--p", "-p", metavar="N", help="The number of variables.")] = 9,
    phi: Annotated[float, typer.Option(metavar="P", help="The probability of each edge.")] = 0.2,
    n: Annotated[int, typer.Option("--n", "-n", metavar="N", help="The number of rows.")] = 5000,
    max_lag: Annotated[
        int | None, typer.Option(metavar="N", help="The longest lag of a series.")
    ] = None,
    seed: Annotated[
        int, typer.Option(metavar="N", help="The seed of both the model and the sample.")
    ] = 0,
    option: Annotated[
        list[str] | None,
        typer.Option(metavar="KEY=VALUE", help="A setting of the model itself. Repeatable."),
    ] = None,
    shuffle: Annotated[
        bool,
        typer.Option("--shuffle", help="Put the columns in random order, not in causal order."),
    ] = False,
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where to write.")] = Path("simulated"),
) -> None:
    """Write a simulated sample and its true graph.

    Examples:
        tailcausal simulate
        tailcausal simulate --model river -p 12 -n 10000 --option staggered=true
    """
    chosen = family(model)
    with progress_bar() as progress:
        progress("Simulating", 0, None)
        from tailcausal import simulation
        from tailcausal.export.table import edge_table, write_csv, write_data

        frame, truth = simulation.simulate(
            model,
            p=p,
            phi=phi,
            n=n,
            max_lag=max_lag,
            seed=seed,
            options=parse_options(option or []),
            shuffle=shuffle,
        )
        with staged_folder(out) as scratch:
            write_data(frame, scratch / SAMPLE)
            write_csv(edge_table(truth)[["source", "target", "lag", "kind"]], scratch / TRUTH)

    flags = [] if chosen.directed else ["--undirected"]
    flags += ["--min-lag", str(chosen.min_lag)] if chosen.min_lag else []
    flags += ["--max-lag", str(max_lag or chosen.max_lag)] if chosen.max_lag else []
    flags += ["--tail", chosen.tail] if chosen.tail != "upper" else []
    command = ["tailcausal", "discover", str(out / SAMPLE), *flags, "--truth", str(out / TRUTH)]
    say(f"Simulated {n:,} rows of {p:,} variables from a random {model} model, with seed {seed}.")
    say(f"Wrote {out / SAMPLE} and its true graph, {out / TRUTH}.")
    if not shuffle and (warning := simulation.causal_order_warning(truth)):
        say(f"Warning: {warning}")
    verbatim(f"Now try:\n  {shlex.join(command)}")
