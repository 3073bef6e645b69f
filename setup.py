"""Everything else is in pyproject.toml. This puts the quark, which lives in sc/, into the wheel."""

from pathlib import Path

from setuptools import setup
from setuptools.command.build_py import build_py


class BuildWithQuark(build_py):
    def run(self):
        super().run()
        self.copy_tree("sc", str(Path(self.build_lib, "bridges", "supercollider", "quark")))


setup(cmdclass={"build_py": BuildWithQuark})
