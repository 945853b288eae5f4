"""Studies that check one claim each.

A study is a module with `run(replicates, seed) -> DataFrame` and `figure(table) -> Figure`.
`STUDIES` gives its caption. One on real data has `run(cases)` instead, which maps each data
set's name to its frame, its truth or None, and its settings. The frame's `attrs["facts"]` is its
row of cases.csv. `REAL_STUDIES` gives its caption.
"""

STUDIES = {
    "calibration": "How often each test rejects a true null, as a multiple of its level α, "
    "and how often a search errs on seasons, bounded tails and the like.",
    "edge_probability": "How often an arrow of the general search is right, against its "
    "probability, with each kind of system left out of the fit.",
    "confidence": "The share of edges that are real, by their bootstrap frequency.",
    "background_knowledge": "The error on short records, with and without "
    "true background knowledge.",
    "hidden_causes": "How a pair with a hidden common cause and a real edge are marked.",
    "impact_accuracy": "How often a fitted model's intervals hold the truth, and its first "
    "origin of an event is the right one.",
    "return_level_coverage": "How often the interval of a return level holds the truth, in records "
    "with seasons, gaps and trends.",
    "design_floods": "How near a 40-year record comes to the change that a basin or a scaled "
    "tributary makes in a very long river.",
    "joint_coverage": "How often the interval of a joint probability, or of a mean under stress, "
    "holds the truth, also beyond the record and where extremes become independent.",
}

REAL_STUDIES: dict[str, str] = {
    "river_left_out": "The river model's error when its weights come from other regions alone.",
    "flood_prediction": "The error in later floods predicted from upstream, against least squares.",
    "forecast_skill": "The Brier skill of flood forecasts in later years, beside simpler rivals.",
    "conservation": "The share of each real system's edges that are taken to conserve water.",
    "data_check": "How often the data check traces a fault that is put into a real river, and how "
    "often it flags a clean gauge.",
    "joint_extremes": "How far the χ of a model's simulations lies from the observed one.",
    "joint_held_out": "The chance of a joint flood against other years, beside simple counting.",
    "stress_backtest": "A portfolio on other bad days, beside quantile regression.",
}
