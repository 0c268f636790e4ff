import signal

import pytest

import ftres


@pytest.fixture(autouse=True, scope="session")
def _ctrl_c_interrupts():
    """A shell starts a background job with SIGINT ignored, and Python leaves it so."""
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture
def saved(tmp_path):
    """Writes a text to a file and gives its path."""

    def save(text, name="model.dft"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return save


@pytest.fixture
def answer(saved):
    """The one result for a model's text. A string is a query."""

    def ask(text, measure=None, *, rewards=None, constants=None, seed=1, time_limit=120, **options):
        model = ftres.load(saved(text), constants=constants, rewards=rewards and saved(rewards, "rewards"))
        measure = ftres.Query(measure) if isinstance(measure, str) else measure or model.default_measure
        return ftres.analyze(model, measure, seed=seed, time_limit=time_limit, **options)[0]

    return ask
