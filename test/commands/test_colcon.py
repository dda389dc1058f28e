"""`colcon test` on a stock install must run the tests, and must not pass if it ran none."""

import subprocess
import sys
from importlib.util import find_spec

import pytest
from support import ROOT

IMPORT_ALL = """
import importlib, importlib.util, pathlib, sys
for extra in ("viser", "playwright", "yourdfpy", "_tdcr_kernel", "launch_ros", "tf2_ros"):
    sys.modules[extra] = None
real = importlib.util.find_spec
importlib.util.find_spec = lambda name, *rest: sys.modules.get(name, 1) and real(name, *rest)
files = sorted(pathlib.Path("test").glob(sys.argv[1]))
sys.path += ["test", *{str(file.parent) for file in files}]
print(len([importlib.import_module(file.stem) for file in files]))
"""


def test_no_module_skips_itself_for_want_of_an_extra():
    """ROS's pytest plugin imports each module as it collects, and a skip there ends the run."""
    pattern = "*/test_*.py" if find_spec("rclpy") else "[!n]*/test_*.py"
    command = [sys.executable, "-c", IMPORT_ALL, pattern]
    result = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    assert int(result.stdout) > 15


@pytest.mark.parametrize(
    ("cases", "code"),
    [("<testcase/><testcase/>", 0), ("<testcase><skipped/></testcase>" * 2, 1), ("", 1)],
)
def test_the_workflow_counts_the_tests_that_passed(tmp_path, cases, code):
    (tmp_path / "pytest.xml").write_text(f"<testsuites><testsuite>{cases}</testsuite></testsuites>")
    command = [sys.executable, ROOT / "scripts" / "count-tests.py", tmp_path / "pytest.xml", "2"]
    assert subprocess.run(command, capture_output=True).returncode == code
    assert "count-tests.py" in (ROOT / ".github" / "workflows" / "ros.yml").read_text()
