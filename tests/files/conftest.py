from functools import partial

import pytest

from tests.files.reading import from_texts


@pytest.fixture
def load(tmp_path):
    """Reads texts as the files a.csv, b.csv and so on."""
    return partial(from_texts, tmp_path)
