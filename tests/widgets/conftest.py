"""A page that holds some widgets, in a browser whose frames the test hands out."""

import itertools

import pytest

from tests.book.conftest import browser  # noqa: F401
from tests.book.support import turn_to, visit
from tests.widgets.support import FILM, write_page


@pytest.fixture(scope="module")
def filmed_tab(browser):  # noqa: F811
    with visit(browser, "about:blank") as tab:
        tab.add_init_script(FILM)
        yield tab


@pytest.fixture
def show(filmed_tab, tmp_path):
    """Each call loads a new page in place of the last."""
    tab, numbers, complaints = filmed_tab, itertools.count(), []

    def show(*widgets, width=820, scheme="light", motion="no-preference"):
        complaints.extend(tab.complaints)
        tab.set_viewport_size({"width": width, "height": 900})
        tab.emulate_media(media="null", color_scheme=scheme, reduced_motion=motion)
        turn_to(tab, write_page(tmp_path / f"{next(numbers)}.html", *widgets))
        tab.evaluate("settle()")
        return tab

    yield show
    complaints.extend(tab.complaints)
    tab.complaints.clear()
    assert complaints == []
