"""Outside programs that some tests need."""

import os
import shutil
import sysconfig

import pytest


def missing(reason):
    """Skip the test, or under CI fail it: there a missing tool must not pass unnoticed."""
    (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(reason)


def require(*names):
    """The path of the first of these programs that is in this environment or on PATH."""
    path = os.pathsep.join([sysconfig.get_path("scripts"), os.environ.get("PATH", "")])
    found = next(filter(None, (shutil.which(name, path=path) for name in names)), None)
    return found or missing(f"{names[0]} is not installed")
