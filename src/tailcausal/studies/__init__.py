"""Simulations that check one claim each.

A study is a module with `run(replicates, seed) -> DataFrame` and `figure(table) -> Figure`.
`STUDIES` gives its caption.
"""

STUDIES = {
    "calibration": "How often each test rejects a true null, as a multiple of its level α.",
    "confidence": "The share of edges that are real, by their bootstrap frequency.",
    "background_knowledge": "The error on short records, with and without "
    "true background knowledge.",
    "hidden_causes": "How a pair with a hidden common cause and a real edge are marked.",
}
