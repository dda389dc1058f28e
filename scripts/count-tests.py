"""Usage: count-tests.py JUNIT.xml LEAST. Fails unless at least that many tests passed."""

import sys
from xml.etree import ElementTree

cases = ElementTree.parse(sys.argv[1]).iter("testcase")
passed = sum(
    not any(part.tag in ("skipped", "failure", "error") for part in case) for case in cases
)
print(f"{passed} tests passed; at least {sys.argv[2]} must.")
sys.exit(passed < int(sys.argv[2]))
