import pytest

import ddphost as ddp


def pytest_runtest_logreport(report):
    """One line a test, for scripts/tally."""
    if report.when == "call" or report.failed:
        print(f"\n{'not ok' if report.failed else 'ok'} {report.nodeid}")


@pytest.fixture(autouse=True)
def private_folders(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    monkeypatch.setenv("MPLBACKEND", "agg")
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def shop():
    def build(law=ddp.poisson(6), name="shop", stock_name="stock"):
        m = ddp.Model(name, horizon=12)
        stock = m.state(stock_name, initial=0, low=0, high=40, integer=True)
        order = m.action("order", low=0, high=40 - stock, integer=True)
        demand = m.noise("demand", law)
        left = ddp.maximum(stock + order - demand, 0)
        m.next(stock, left)
        m.cost(2 * order + left + 9 * ddp.maximum(demand - stock - order, 0))
        return m

    return build
