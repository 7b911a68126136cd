"""The installed package, away from the checkout. Needs --installs, as pip fetches a build tool."""

import json
import os
import shutil
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pytest

import des
from des import compiled

ROOT = Path(__file__).resolve().parents[2]


def call(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


def copy_of_checkout(folder):
    for name in call("git", "ls-files", "-co", "--exclude-standard", cwd=ROOT).splitlines():
        if (ROOT / name).exists():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, folder / name)
    return folder


def wheel(source):
    """The checkout's install compiled this same source, so the build may take that up."""
    if compiled.folder().is_dir():
        shutil.copytree(compiled.folder(), source / "des" / "_compiled" / compiled.folder().name)
    call(sys.executable, "-m", "pip", "wheel", "--no-deps", "-w", source.parent, source)
    return next(source.parent.glob("*.whl"))


def git_url(source):
    """Installed as on a machine with no C compiler."""
    git = ("git", "-c", "user.name=test", "-c", "user.email=test@example.org", "-C", source)
    for step in (("init",), ("add", "."), ("commit", "--no-gpg-sign", "-m", "Copy")):
        call(*git, *step)
    return f"git+{source.as_uri()}"


@pytest.mark.parametrize("route", [wheel, git_url])
def test_it_runs_beside_the_users_own_events_and_config(request, tmp_path, route):
    if not request.config.getoption("--installs"):
        pytest.skip("give --installs to build and install the package")
    source = copy_of_checkout(tmp_path / "source")
    venv.create(tmp_path / "venv")
    programs = tmp_path / "venv" / "bin"
    call(
        sys.executable,
        "-m",
        "pip",
        "--python",
        programs / "python",
        "install",
        "--no-deps",
        route(source),
        env=os.environ if route is wheel else {**os.environ, "CC": "no-such-compiler"},
    )
    shutil.rmtree(source)
    # Borrow the dependencies, but not the link to the checkout that lies among them.
    packages = next((tmp_path / "venv").glob("lib/python*/site-packages"))
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    assert {path.name for path in packages.iterdir() if "." not in path.name} == {"des"}

    work = tmp_path / "work"
    (work / "config").mkdir(parents=True)
    (work / "config" / "village.toml").write_text("years = 'mine'")
    for name in ("events.py", "config.py"):
        (work / name).write_text("raise SystemExit('the wrong module was imported')")
    environment = {key: value for key, value in os.environ.items() if key != "PYTHONPATH"}
    flags = ("500", "500", "--seed", "1", "--json")
    counters = [
        json.loads(call(*program, *flags, cwd=work, env=environment))["counters"]
        for program in ([programs / "des"], [programs / "python", "-m", "des.main"])
    ]
    assert counters[0] == counters[1] == des.simulate(des.load_scenario("village"), 1).counters
    asked = "import des.simulation, des.events.death as rule; print(type(rule.die).__name__)"
    kind = call(programs / "python", "-c", asked, cwd=work, env=environment).strip()
    assert kind == ("builtin_function_or_method" if route is wheel else "function")
    assert counters[0]["births"] > 1000
    assert "22.4" in call(programs / "des", "check", "greek", cwd=work, env=environment)
