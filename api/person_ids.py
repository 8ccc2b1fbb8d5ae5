"""Give a table the ids as the caller's DataFrame has them. Recordings hold them as text, which would not merge."""

from collections.abc import Hashable, Iterator, Sequence

import pandas as pd

_SAMPLE_STEP = 100  # Rows. A person has so many more that a sample nearly always finds everyone.


def original_ids(data: object, ids: Sequence[str], id_column: Hashable = None) -> "pd.Series":
    """Return the ids with the values and type of the column that they were read from, or as text if there is none."""
    sources = data if isinstance(data, list | tuple) else [data]
    frames = [source for source in sources if isinstance(source, pd.DataFrame)]
    if ids and len(frames) == len(sources):
        wanted = set(ids)
        for step in (_SAMPLE_STEP, 1):
            found = [_best_labels(frame.iloc[::step], wanted, id_column) for frame in frames]
            labels = pd.concat(found)
            if wanted <= set(labels.index):
                return labels[~labels.index.duplicated()].loc[list(ids)].reset_index(drop=True)
    return pd.Series(ids, dtype=str)


def _best_labels(frame: pd.DataFrame, wanted: set[str], id_column: Hashable) -> "pd.Series":
    """Return the distinct values, indexed by their text, of the column that is most like the wanted ids."""
    columns = list(_columns(frame))
    named = [values for values in columns if id_column is not None and values.name == id_column]
    best, best_score = pd.Series([], dtype=object), (0, 0, False)
    for values in named or columns:
        if values.dtype.kind in "mM":
            continue
        try:
            labels = values.drop_duplicates().dropna()
        except TypeError:  # Lists and dicts.
            continue
        if len(labels) > 2 * len(wanted) + _SAMPLE_STEP:
            continue
        labels.index = pd.Index([_text(label) for label in labels.tolist()])
        shared = len(wanted.intersection(labels.index))
        score = shared, shared - len(labels), "id" in str(values.name).lower()
        if shared and score > best_score:
            best, best_score = labels, score
    return best


def _columns(frame: pd.DataFrame) -> Iterator["pd.Series"]:
    yield from (values for _, values in frame.items())
    if not isinstance(frame.index, pd.RangeIndex):
        yield from (pd.Series(frame.index.get_level_values(level)) for level in range(frame.index.nlevels))


def _text(label: object) -> str:
    return str(int(label)) if isinstance(label, float) and label.is_integer() else str(label).strip()
