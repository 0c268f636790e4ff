import pytest

import ftres
from casestudies import hecs


def test_a_marking_that_leads_only_to_the_frontier_is_no_way_out(tmp_path):
    (path := tmp_path / "hecs.dft").write_text(hecs.generate(1, 1))
    model = ftres.load(path)
    (exact,) = ftres.analyze(model, method="exact")
    (found,) = ftres.analyze(model, method="forced-restart", rel_error=0.03, seed=1, threads=1, time_limit=30)
    assert found.details["states"] < 8192
    assert found.converged
    assert found.value == pytest.approx(exact.value, rel=0.06)
