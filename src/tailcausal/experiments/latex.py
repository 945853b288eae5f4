"""A summary table as LaTeX: a `tabular` that needs only the package booktabs."""

import unicodedata
from collections.abc import Sequence

import pandas as pd

from tailcausal.experiments.figures.appearance import method_label, metric_of, model_title
from tailcausal.plots.style import in_words, printable

_SPECIAL = {
    **{character: f"\\{character}" for character in "#$%&_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    # These would be taken for an argument of the line break before them.
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
    **{character: f"${character}$" for character in "<>|"},
    "−": "$-$",
    "±": r"$\pm$",
    "≤": r"$\leq$",
    "≥": r"$\geq$",
}
_HEADINGS = {
    "n": "$n$",
    "p": "$p$",
    "phi": r"$\phi$",
    "alpha": r"$\alpha$",
    "difference": r"Difference [95\% interval]",
}
_NAMED = {"method": method_label, "reference": method_label, "model": model_title}
_DIGITS = 3
_BLANK = "--"


def latex_table(table: pd.DataFrame) -> str:
    """The table, with labels for methods and metrics.

    A column `x_se` is joined to `x` by ±, and `x_low` and `x_high` as an interval.
    """
    columns = {name: _cells(name, table[name]) for name in table}
    for name in table:
        if errors := columns.pop(f"{name}_se", None):
            columns[name] = _joined(r"{} $\pm$ {}", columns[name], errors)
        if f"{name}_low" in columns and f"{name}_high" in columns:
            ends = columns.pop(f"{name}_low"), columns.pop(f"{name}_high")
            columns[name] = _joined("{} [{}, {}]", columns[name], *ends)
    alignment = "".join("r" if table[name].dtype.kind in "iuf" else "l" for name in columns)
    lines = [
        rf"\begin{{tabular}}{{{alignment}}}",
        r"\toprule",
        _line([_heading(name) for name in columns]),
        r"\midrule",
        *map(_line, zip(*columns.values(), strict=True)),
        r"\bottomrule",
        r"\end{tabular}",
    ]
    return "\n".join(lines) + "\n"


def escape(text: str) -> str:
    """Text that LaTeX prints as it is. Greek letters become mathematics, as pdfLaTeX needs."""
    return "".join(_SPECIAL.get(character) or _greek(character) for character in printable(text))


def _greek(character: str) -> str:
    if not ("α" <= character <= "ω") or character in "ςο":
        return character
    name = unicodedata.name(character).split()[-1].lower().replace("lamda", "lambda")
    return f"$\\{name}$"


def _heading(name: str) -> str:
    metric = metric_of(name)
    return _HEADINGS.get(name) or escape(metric.label if metric else in_words(name))


def _cells(name: str, column: pd.Series) -> list[str]:
    known = column.dropna()
    if column.dtype.kind not in "iuf":
        texts = known.astype(str).map(
            _metric_label if name == "metric" else _NAMED.get(name.lower(), str)
        )
        return list(texts.map(escape).reindex(column.index, fill_value=_BLANK))
    if name in ("alpha", "quantile", "phi"):  # Settings are exact.
        form = "g"
    elif column.dtype.kind != "f":
        form = ",d"
    else:
        form = "z,.1f" if known.abs().min() >= 100 else f"z,.{_DIGITS}f"
    return [
        _BLANK if pd.isna(value) else format(value, form).replace("-", "$-$") for value in column
    ]


def _metric_label(name: str) -> str:
    metric = metric_of(name)
    return metric.label if metric else name


def _joined(form: str, values: list[str], *others: list[str]) -> list[str]:
    rows = zip(values, *others, strict=True)
    return [row[0] if _BLANK in row else form.format(*row) for row in rows]


def _line(cells: Sequence[str]) -> str:
    return " & ".join(cells) + r" \\"
