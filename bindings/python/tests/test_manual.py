import re
from pathlib import Path

import pytest

PAGES = sorted((Path(__file__).parents[3] / "docs").glob("*.md"))
BLOCKS = [block for page in PAGES for block in re.findall(r"```python\n(.*?)```", page.read_text(), re.S)]


@pytest.mark.parametrize("nth", range(max(len(BLOCKS), 4)))
def test_each_example_of_the_manual_runs(nth):
    exec(BLOCKS[nth], {})
