"""The quick way to split a table, held against the csv module."""

import random

import pytest

from cops_converters.tables.sheet import filled_lines, is_plain, plain_rows, split_rows


@pytest.mark.parametrize("separator", ",;\t| ")
def test_a_plain_text_splits_as_any_other(separator):
    draw = random.Random(1).choices
    texts = ["".join(draw(',;\t| \n\r"a1\xa0\x0c\\', k=12)) for _ in range(3000)]
    plain = [text for text in texts if is_plain(text, separator)]
    assert bool(plain) == (separator != " ")
    for text in plain:
        assert plain_rows(filled_lines(text, separator), separator) == list(split_rows(text, separator))
