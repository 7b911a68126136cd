import copy
from pathlib import Path

import attrs
import pytest
from hypothesis import HealthCheck, settings

import des
from des.events.machinery import registry
from des.main import execute
from des.rates.reading import RateOptions, read_rates

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption(
        "--installs", action="store_true", help="also install the package from a wheel and from git"
    )


@attrs.frozen
class Outcome:
    status: int
    out: str
    err: str


@pytest.fixture
def cli(tmp_path, monkeypatch, capsys):
    """Runs a command line in an empty folder."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("DES_COMMAND", raising=False)

    def call(*arguments):
        status = execute([str(argument) for argument in arguments])
        return Outcome(status, *capsys.readouterr())

    return call


@pytest.fixture
def write(tmp_path):
    def write_file(name, text):
        path = Path(tmp_path, name)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
        return path

    return write_file


@pytest.fixture
def read(write):
    def read_file(content, event="death", name="rates.csv", **options):
        return read_rates(write(name, content), event, RateOptions(**options))

    return read_file


@pytest.fixture(autouse=True)
def forget_own_rules():
    import des.simulation  # noqa: F401  (registers the built-in rules)

    before = copy.deepcopy(registry.RULES)
    yield
    for kind, rules in registry.RULES.items():
        rules.clear()
        rules.update(before[kind])


@pytest.fixture(scope="session")
def village():
    scenario = des.load_scenario("village", {"founders.men": 150, "founders.women": 150})
    return des.simulate(scenario, seed=3)
