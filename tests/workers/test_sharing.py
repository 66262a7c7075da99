"""How calls are shared among workers."""

import pytest

from sdp_contracts.workers.sharing import _shares


@pytest.mark.parametrize("pace", [None, 0.0, 1e-6, 1.0])
@pytest.mark.parametrize("workers", [1, 2, 64])
@pytest.mark.parametrize("n", [1, 3, 1000])
def test_the_workers_shares_hold_each_call_once(n, workers, pace):
    shares = [range(*share) for share in _shares(n, workers, pace)]
    assert [i for share in shares for i in share] == list(range(n))
    assert min(n, workers) <= len(shares) <= 16 * workers
