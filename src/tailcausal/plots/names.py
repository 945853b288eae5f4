"""What figures call the things that tables and configs name by a key."""

from tailcausal.plots.style import printable

_MODELS = {
    "xscm": "XSCM",
    "max_linear": "Max-linear",
    "markov_network": "Markov network",
    "husler_reiss": "Hüsler–Reiss",
    "series_lagged": "Series, lagged edges only",
    "series_contemporaneous": "Series with same-time edges",
    "student_t": "Student-t sources",
    "two_tailed": "Two-tailed",
    "river": "Simulated river",
}


def model_title(model: str) -> str:
    """A family's name in a figure."""
    return _MODELS.get(model) or in_words(model)


def in_words(key: str) -> str:
    """`dense_linear` as `Dense linear`. Capitals that the key has are kept."""
    words = printable(key).replace("_", " ")
    return words[:1].upper() + words[1:]
