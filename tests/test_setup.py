"""Getting installed: the environment files, and the scripts that find `make` a Python."""

import os
import re
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
import yaml
from packaging.requirements import Requirement

ROOT = Path(__file__).parent.parent
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
NEEDED = [Requirement(line) for line in PROJECT["dependencies"]]
EXTRAS = [Requirement(line) for e in PROJECT["optional-dependencies"].values() for line in e]
LINUX = {"sys_platform": "linux", "platform_machine": "x86_64"}
INTEL_MAC = {"sys_platform": "darwin", "platform_machine": "x86_64"}


def on(system, requirements):
    return [r for r in requirements if r.marker is None or r.marker.evaluate(system)]


def pins(name):
    """Each "package==version" of a requirements file, with its marker."""
    return [
        Requirement(line)
        for line in re.findall(r"^\w[^\\\n]+", (ROOT / name).read_text(), re.MULTILINE)
    ]


def refused(requirements, pinned):
    versions = {pin.name: str(pin.specifier).removeprefix("==") for pin in pinned}
    return [r for r in requirements if r.name in versions and versions[r.name] not in r.specifier]


def test_the_conda_environment_matches_pyproject():
    environment = yaml.safe_load((ROOT / "environment.yml").read_text())
    *conda, pip = environment["dependencies"]
    listed = [name.replace("matplotlib-base", "matplotlib") for name in conda + pip["pip"]]
    floors = {r.name: r.specifier for r in on(LINUX, NEEDED + EXTRAS)}  # an extra may raise one
    required = [f"{name}{floor}" for name, floor in floors.items()]
    assert environment["channels"][0] == "conda-forge"
    assert sorted(listed) == sorted(
        [*required, "python" + PROJECT["requires-python"], "mpmath<1.4", "pip", "--editable ."]
    )


def test_the_tests_that_the_makefile_names_for_another_python_exist():
    makefile = (ROOT / "Makefile").read_text().replace("\\\n", "")
    patterns = re.search(r"^MODEL_TESTS := (.+)", makefile, re.MULTILINE)[1].split()
    assert [pattern for pattern in patterns if not list(ROOT.glob(pattern))] == []


@pytest.mark.parametrize("python", ["3.11.0", "3.13.0"])
@pytest.mark.parametrize("system", [LINUX, INTEL_MAC], ids=["Linux", "Intel Mac"])
def test_the_lock_file_satisfies_pyproject(system, python):
    system = system | {"python_full_version": python}
    required, locked = on(system, NEEDED + EXTRAS), on(system, pins("requirements.lock"))
    assert {r.name for r in required} <= {pin.name for pin in locked}
    assert refused(required, locked) == []


def test_installing_replaces_nothing_that_colab_has():
    lab = list(map(Requirement, PROJECT["optional-dependencies"]["lab"]))  # not for Colab
    wanted = NEEDED + [r for r in EXTRAS if r not in lab]
    assert refused(on(LINUX, wanted), pins("scripts/colab.txt")) == []
    assert "jupyterlab" not in {r.name for r in NEEDED}  # it would bring a newer jupyter-server


# Answers questions as a given version would, and pretends to make an environment and install uv.
PYTHON = """#!/bin/sh
case "$1 $2" in
"-m venv") mkdir -p .uv/bin && cp "$0" .uv/bin/python ;;
"-m pip") [ "$3" != --python ] || [ -z "$OLD_PIP" ] && cp "$0" .uv/bin/uv ;;
"-c import ensurepip"*) exit {lacks_venv:d} ;;
*) exec "{real}" -S -c "import sys; sys.version_info = (3, {minor}, 0); $2" ;;
esac
"""


class Machine:
    """A checkout on a computer that has only the Pythons that a test gives it."""

    def __init__(self, folder):
        self.folder = folder
        self.script("tools/uname", "#!/bin/sh\necho Linux x86_64")
        for tool in ("sh", "rm", "mkdir", "cp"):
            (folder / "tools" / tool).symlink_to(shutil.which(tool))

    def script(self, name, text):
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
        path.chmod(0o755)
        return str(path)

    def install(self, name, minor, lacks_venv=False):
        text = PYTHON.format(real=sys.executable, minor=minor, lacks_venv=lacks_venv)
        return self.script(name, text)

    def run(self, script, *arguments, **variables):
        path = os.pathsep.join(str(self.folder / name) for name in ("first", "sec ond", "tools"))
        return subprocess.run(
            ["sh", ROOT / "scripts" / script, *arguments],
            cwd=self.folder,
            env={"PATH": path, **variables},
            capture_output=True,
            text=True,
        )

    def bootstrap(self, python=""):
        return self.run("bootstrap.sh", PYTHON=python, PYTHON_FOLDERS="")

    def minor(self):
        return int(re.search(r"\(3, (\d+), 0\)", (self.folder / ".uv/bin/uv").read_text())[1])


@pytest.fixture
def machine(tmp_path):
    if sys.platform == "win32":
        pytest.skip("the Makefile needs a POSIX shell")
    machine = Machine(tmp_path)
    machine.install("first/python3", 9)
    return machine


@pytest.mark.parametrize("name", ["first/python3.12", "sec ond/python3", "sec ond/python"])
def test_a_newer_python_is_found_behind_an_old_one(machine, name):
    machine.install(name, 12)
    assert machine.bootstrap().returncode == 0
    assert machine.minor() == 12


def test_a_python_whose_pip_cannot_install_elsewhere_gets_a_new_pip(machine):
    python = machine.install("elsewhere/python", 12)
    assert machine.run("bootstrap.sh", PYTHON=python, OLD_PIP="yes").returncode == 0
    assert machine.minor() == 12


def test_with_only_an_old_python_it_says_what_to_install_and_then_goes_on(machine):
    result = machine.bootstrap()
    assert result.returncode == 1
    assert "3.11 or later, but python3 is 3.9.\nInstall Python 3.13" in result.stderr
    assert machine.bootstrap(machine.install("elsewhere/python", 13)).returncode == 0
    assert machine.minor() == 13


@pytest.mark.parametrize(("minor", "has_uv"), [(9, True), (12, False)], ids=["old", "interrupted"])
def test_a_stuck_environment_is_replaced(machine, minor, has_uv):
    for name in [".uv/bin/python", ".venv/bin/python"] + has_uv * [".uv/bin/uv"]:
        machine.install(name, minor)
    machine.install("sec ond/python3", 13)
    assert machine.bootstrap().returncode == 0
    assert machine.minor() == 13
    assert not (machine.folder / ".venv").exists()


def test_a_working_environment_is_replaced_only_for_another_good_python(machine):
    machine.bootstrap(machine.install("elsewhere/python", 12))
    kept = Path(machine.install(".venv/bin/python", 12))
    assert machine.bootstrap().returncode == 0
    assert "python3 is 3.9" in machine.bootstrap("python3").stderr
    assert "typo is not found" in machine.bootstrap("typo").stderr
    assert kept.exists()
    machine.bootstrap(machine.install("elsewhere/python", 13))
    assert machine.minor() == 13


def test_a_missing_venv_module_is_named_with_its_package(machine):
    machine.install("first/python3.12", 12, lacks_venv=True)
    assert "sudo apt install python3.12-venv" in machine.bootstrap().stderr
    machine.install("sec ond/python3", 11)
    assert machine.bootstrap().returncode == 0
    assert machine.minor() == 11


def test_an_intel_mac_gets_a_python_that_numba_supports_there(machine):
    machine.script("tools/uname", "#!/bin/sh\necho Darwin x86_64")
    machine.install("first/python3.14", 14)
    assert "3.11 to 3.13 on an Intel Mac" in machine.bootstrap().stderr
    machine.install("sec ond/python3.13", 13)
    machine.bootstrap()
    assert machine.minor() == 13


# Notes what it was asked, and makes an environment at the prefix.
CONDA = """#!/bin/sh
echo "$@" >>asked
echo "Solving"
mkdir -p "$5/bin" && cp first/python3 "$5/bin/python"
"""


def test_another_python_is_the_users_own_or_else_condas_or_else_uvs(machine):
    def found(conda):
        return machine.run("find_python.sh", "3.14", CONDA_TOOL=conda).stdout.strip()

    conda = machine.script("sec ond/conda", CONDA)
    machine.script(".uv/bin/uv", "#!/bin/sh\necho /own/python3.14")
    assert found(conda) == "/own/python3.14"
    machine.script(".uv/bin/uv", "#!/bin/sh\nexit 2")
    assert found("") == "3.14"
    for _ in range(2):
        assert Path(found(conda)).samefile(machine.folder / "build/conda-python-3.14/bin/python")
    (request,) = (machine.folder / "asked").read_text().splitlines()
    assert request.endswith("--override-channels --channel conda-forge python=3.14")
