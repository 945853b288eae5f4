"""Numbers such as -9999 that stand for a missing value.

A value that is plainly a code becomes missing. Any other repeated value far outside the rest of its
column stays. Both get a note, since a code that variables share looks like a shared extreme.
The rules and their ratios were set by judgement.
"""

from collections.abc import Collection, Iterator

import numpy as np
import pandas as pd

from tailcausal.errors import listing
from tailcausal.support.arrays import Bools, Floats

KEPT = "keep"
"""The key in a frame's `attrs` of the values that are known to be real."""

_NINES = np.array(
    [float("9" * n + tail) for n in range(2, 13) for tail in ("", ".9", ".99", ".999", ".9999")]
)
# The ends of integer and float types, and the default fill values of NetCDF and climate models.
_FILLS = np.array([32767, 32768, 65535, 2**31 - 1, 2**31, 1e20, 1e30, 9.96921e36, 3.4028235e38])
_FLOAT32_SHAPES = np.concatenate([[99.9, 99.99, 999.9, 999.99, 9999.9, 9999.99], _FILLS])
_BATCH = 1_000_000
_MOST_CODES = 4
_FEW = 5
"""Fewer distinct values than this do not show what a column's usual ones are."""


def without_codes(frame: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """A frame of floats with its codes missing, except those listed in `frame.attrs["keep"]`."""
    frame, found = mask_codes(frame, frame.attrs.get(KEPT, ()))
    for (code, masked), names in found.items():
        real = f'If it is real, set frame.attrs["{KEPT}"] = [{code_text(code)}].'
        advice = real if masked else "If it marks a missing one, replace it with NaN."
        notes.append(f"{code_sentence(code, masked, names)} {advice}")
    return frame


def mask_codes(
    frame: pd.DataFrame, keep: Collection[float], declared: Collection[float] = ()
) -> tuple[pd.DataFrame, dict[tuple[float, bool], list[str]]]:
    """The frame without its codes, and the columns of each suspect value, by whether it is masked.

    `declared` holds the numbers that a file's own description gives for missing values.
    """
    found: dict[tuple[float, bool], list[str]] = {}
    frame = frame.copy(deep=False)
    for name in frame if declared else _suspect_columns(frame):
        values = frame[name].to_numpy()
        for code, plain in _suspects(values, declared).items():
            if code not in keep:
                found.setdefault((code, plain), []).append(name)
                if plain:
                    frame[name] = frame[name].mask(values == code)
    return frame, found


def code_sentence(code: float, masked: bool, names: list[str]) -> str:
    """The sentence that says what became of a code, and in which columns."""
    fate = "taken as missing" if masked else "kept as a value"
    return f"{code_text(code)} was {fate} in {listing(names)}."


def code_text(code: float) -> str:
    """The shortest text that reads back as this number."""
    return repr(float(code)).removesuffix(".0")


def _suspect_columns(frame: pd.DataFrame) -> list[str]:
    """The columns that may hold a code. This quick screen spares most of them the full rules."""
    names, width = [], _BATCH // (len(frame) + 1) + 1
    for first in range(0, frame.shape[1], width):
        part = frame.iloc[:, first : first + width]
        values = np.ascontiguousarray(part.to_numpy().T)
        ends = np.array([end.reduce(values, axis=1, initial=np.nan) for end in (np.fmin, np.fmax)])
        odd = (_has_code_shape(ends) | np.isinf(ends)).any(axis=0)
        for end in ends:
            odd |= [np.count_nonzero(at_end) > 1 for at_end in values == end[:, None]]
        wide = values[(ends[0] <= -99) | (ends[1] >= 999)]
        if np.isin(np.abs(wide[(wide <= -99) | (wide >= 999)]), _NINES).any():
            odd[:] = True
        names += part.columns[odd].tolist()
    return names


def _suspects(values: Floats, declared: Collection[float]) -> dict[float, bool]:
    """Each value that may be a code, and whether it plainly is."""
    low, high = _ends(values)
    suspects = dict(_negative_nines(values)) if low <= -99 else {}
    suspects |= {code: True for code in declared if code in (low, high)}
    if any(suspects.values()) or np.isinf([low, high]).any():
        plain = [code for code, is_plain in suspects.items() if is_plain]
        values = values[~np.isin(values, [*plain, -np.inf, np.inf])]
        low, high = _ends(values)
    if low < high:
        suspects |= {**dict(_far_out(values, low, -1)), **dict(_far_out(values, high, 1))}
    return (dict(_frequent_nines(values)) if high >= 999 else {}) | suspects


def _ends(values: Floats) -> tuple[float, float]:
    low, high = (end.reduce(values, initial=np.nan) for end in (np.fmin, np.fmax))
    return float(low), float(high)


def _has_code_shape(values: Floats | float) -> Bools:
    """Nines or a fill value, even if it was stored as a 32-bit float."""
    size = np.abs(values)[..., None]
    near = np.abs(size - _FLOAT32_SHAPES) <= 1e-7 * _FLOAT32_SHAPES
    return np.asarray((size == _NINES).any(axis=-1) | near.any(axis=-1))


def _negative_nines(values: Floats) -> Iterator[tuple[float, bool]]:
    """-999 and its like are so common that even one is a code, unless real values are like it."""
    low = values[values <= -99]
    for code in np.intersect1d(low, -_NINES).tolist():
        others = values[(values < code / 4) & ~np.isin(values, -_NINES)]
        if not len(others):
            yield code, True
        elif code <= -999:
            unlike = others.min() > code / 2 or (code % 1 == 0 and (others % 1 != 0).all())
            yield code, bool(unlike) or _is_spike(code, values, others)


def _frequent_nines(values: Floats) -> Iterator[tuple[float, bool]]:
    """9999 may lie amid a large river's real values, and shows only by how often it comes."""
    high = values[values >= 999]
    for code in (999.0, 999.9, 999.99, 9999.0, 9999.9, 9999.99, 99999.0, 99999.9, 999999.0):
        if (high == code).any():
            near = values[(np.abs(values - code) < code / 4) & (values != code)]
            if len(near) and _is_spike(code, high, near):
                yield code, False


def _is_spike(code: float, values: Floats, others: Floats) -> bool:
    commonest = np.unique(others, return_counts=True)[1].max()
    return bool(np.count_nonzero(values == code) >= 3 * commonest + 2)


def _far_out(values: Floats, outermost: float, side: int) -> Iterator[tuple[float, bool]]:
    """The few outermost values of one side, if they are repeated and a wide gap sets them off."""
    if not _has_code_shape(outermost) and (
        np.count_nonzero(values == outermost) == 1 or _is_amid_others(values, outermost, side)
    ):
        return
    observed = values[~np.isnan(values)]
    levels, counts = (part[::-side] for part in np.unique(observed, return_counts=True))
    found = {}
    for size in range(1, min(_MOST_CODES, len(levels) - 2) + 1):
        inner, rest = levels[size - 1], levels[size:]
        if counts[size - 1] == 1 and not _has_code_shape(inner):
            break
        # A heavy tail has wide gaps of its own, so measure by how far this tail already reaches.
        gap, reach = abs(inner - rest[0]), abs(rest[0] - np.median(rest))
        only_negative = side < 0 and inner <= -1 and rest[0] >= 0
        if gap > 2 * reach or only_negative or (gap > reach and _has_code_shape(inner)):
            for code, count in zip(levels[:size].tolist(), counts[:size], strict=True):
                if _has_code_shape(code):
                    found[code] = len(rest) >= _FEW and (count > 1 or gap > 1000 * reach)
                elif len(rest) >= _FEW or gap > 100 * reach:
                    found[code] = only_negative and code <= -99
    if outermost >= 999 and _has_code_shape(outermost):
        found.setdefault(outermost, False)
    yield from ((code, bool(plain)) for code, plain in found.items())


def _is_amid_others(values: Floats, outermost: float, side: int) -> bool:
    """Whether a sample already shows that there is no gap, which spares sorting a long column."""
    sample = values[:: len(values) // 2000 + 1]
    levels = np.unique(sample[~np.isnan(sample)])[::-side][_MOST_CODES:]
    if len(levels) < 100 or outermost < 0 <= levels[0]:
        return False
    return bool(abs(outermost - levels[0]) < abs(levels[0] - np.median(levels)) / 2)
