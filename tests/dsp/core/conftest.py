import numpy as np
import pytest


@pytest.fixture
def noise():
    random = np.random.default_rng(5)
    return lambda *shape: random.standard_normal(shape).astype(np.float32)
