import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared():
    """The folder of outside data, which is no part of the project."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not (folder / "cases").is_dir():
        pytest.skip("needs the outside data in ../shared")
    return folder


@pytest.fixture
def cli(capsys, monkeypatch):
    """Runs a command in this process, which saves the start-up, and answers like subprocess.run."""
    from firestand.cli import main

    def run(*arguments):
        capsys.readouterr()
        monkeypatch.setattr(sys, "argv", ["firestand", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            main()
        return subprocess.CompletedProcess(arguments, stop.value.code or 0, *capsys.readouterr())

    return run


@pytest.fixture
def browser():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if not chromium:
        if os.environ.get("FIRESTAND_REQUIRE_BROWSER"):
            pytest.fail("Chromium is not on PATH")
        pytest.skip("needs Chromium on PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        launched = playwright.chromium.launch(executable_path=chromium, args=["--disable-gpu"])
        yield launched
        launched.close()


@pytest.fixture(scope="session")
def _demo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo") / "solid"
    subprocess.run([sys.executable, "-m", "firestand", "demo", folder], check=True)
    return folder


@pytest.fixture
def recorded(_demo, tmp_path):
    """A writable copy of a whole solid test, as `firestand demo` leaves it."""
    return shutil.copytree(_demo, tmp_path / "solid", copy_function=shutil.copyfile)
