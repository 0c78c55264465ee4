import gc

import pytest

# Compiling makes millions of objects that stay alive, and collecting at Python's usual pace doubles its time.
gc.set_threshold(200_000, 30, 30)


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    from browsing import serving  # It skips the test if Playwright is absent.

    with serving(tmp_path_factory.mktemp("lab")) as lab:
        yield lab


@pytest.fixture
def lab(served):
    yield served
    for page in (page for context in served[2].contexts for page in context.pages):
        page.evaluate("window.jupyterapp?.serviceManager.sessions.shutdownAll()")
        page.close()
