"""A random community, in a random combination of layouts, is read right or refused. It is never misread."""

from pathlib import Path

import pandas as pd
import pytest
from following import ends_of, is_right, read
from random_layouts import written

from glvsim.errors import InputError

CASES = 100  # for each seed


def outcome_of(case):
    try:
        found = read(**case.arguments)
    except InputError:
        return "asked" if any(is_right(end, case) for end in ends_of(case.arguments)) else "refused"
    assert is_right(found, case), case.story
    return "read"


def cases(first):
    for seed in range(first, first + CASES):
        for path in Path().iterdir():
            path.unlink()
        yield written(seed)


@pytest.mark.parametrize("first", range(0, 8 * CASES, CASES))
def test_each_is_read_right_or_refused_with_a_choice_that_leads_to_it(first):
    sound = [outcome for case in cases(first) if (outcome := outcome_of(case)) and not case.is_damaged]
    # A reader that refused everything would never be wrong.
    assert sound.count("read") > 0.7 * len(sound) and sound.count("refused") < 0.03 * len(sound)


@pytest.mark.parametrize("first", [1000, 1100, 1200])
def test_a_data_frame_is_read_as_the_same_table_in_a_file_is(first):
    compared = 0
    for case in cases(first):
        header, *rows = case.rows or [[]]
        is_a_frame = rows and all(isinstance(title, str) for title in header) and {*map(len, rows)} == {len(header)}
        if is_a_frame:
            frame = pd.DataFrame(rows, columns=header)
            frame.to_csv("frame.csv", index=False)
            as_file, as_frame = (
                [is_right(end, case) for end in ends_of(case.arguments | {"interactions": table}, questions=0)]
                for table in ("frame.csv", frame)
            )
            assert as_frame == as_file, case.story
            compared += 1
    assert compared > 30
