"""The answers that a belief rests on, indexed by item and by person."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from app.choice.adaptive.model import Indexes, Items


class Record(NamedTuple):
    options: Items  # a row for each answer, oldest first, with the chosen item in column 0
    person: Indexes  # by row: an index into `people`
    people: Indexes  # the ids of those who answered, ascending
    founder: int  # the index of the study's first person, or -1 once their answers have been forgotten
    item_rows: Indexes  # item i is in rows item_rows[item_start[i] : item_start[i + 1]]
    item_start: Indexes
    person_rows: Indexes  # likewise, oldest first
    person_start: Indexes


def build_record(n: int, options: Items, person_ids: Indexes, founder_id: int | None) -> Record:
    people, person = np.unique(person_ids, return_inverse=True)
    founder = np.flatnonzero(people == founder_id)
    cells, item_start = _group(options.ravel(), n)
    person_rows, person_start = _group(person, len(people))
    return Record(
        options=options,
        person=person,
        people=people,
        founder=int(founder[0]) if len(founder) else -1,
        item_rows=cells // options.shape[1],
        item_start=item_start,
        person_rows=person_rows,
        person_start=person_start,
    )


def _group(keys: NDArray[np.integer], count: int) -> tuple[Indexes, Indexes]:
    starts = np.zeros(count + 1, np.int64)
    np.cumsum(np.bincount(keys, minlength=count), out=starts[1:])
    return np.argsort(keys, kind="stable"), starts
