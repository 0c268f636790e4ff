"""The closed forms that spare importing scipy.special agree with it."""

import numpy as np
import pytest
import scipy.special

from ftres.basics import special

POINTS = np.array([0, 1e-300, 1e-20, 0.3, 5, 600, np.inf])


@pytest.mark.parametrize("shape", [1, 1.0, 2, np.array([1.0])])
@pytest.mark.parametrize("name", ["gammainc", "gammaincc"])
def test_both_tails(name, shape):
    np.testing.assert_allclose(
        getattr(special, name)(shape, POINTS), getattr(scipy.special, name)(shape, POINTS), 1e-12
    )


@pytest.mark.parametrize("whole", [1, 2, 40, 2000, 2001])
def test_the_others(whole):
    assert special.gammaln(whole) == pytest.approx(scipy.special.gammaln(whole), rel=1e-14)
    assert special.gammainccinv(whole, 1e-307) == pytest.approx(scipy.special.gammainccinv(whole, 1e-307), rel=1e-12)
    np.testing.assert_allclose(special.xlogy(whole - 1, POINTS), scipy.special.xlogy(whole - 1, POINTS))
