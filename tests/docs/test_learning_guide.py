"""The guide to learning agents, but for its training run, which needs torch."""

import pytest

from tests.docs.test_guides import follow, readers_folder  # noqa: F401


@pytest.mark.slow
def test_guide_can_be_followed(capsys):
    pytest.importorskip("pettingzoo")
    follow("docs/guides/learning-agents.md", capsys)
