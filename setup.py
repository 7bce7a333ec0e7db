"""Makes `pip install -e .` an install that editors and mypy can follow.

The checkout is itself the package, whatever its folder is called. By default, setuptools maps such
a layout with an import hook, which only a running Python sees. Its strict mode puts a tree of
links on the path instead.
"""

import shutil
from pathlib import Path

from setuptools import setup
from setuptools.command.build_py import build_py
from setuptools.command.editable_wheel import editable_wheel


class LinkedFolders(editable_wheel):
    def run(self) -> None:
        self.mode = "strict"
        super().run()
        # Strict mode links each file. Link whole folders, so that new files need no reinstall.
        for package in Path("build").glob("__editable__*/simworth"):
            if (package / "__init__.py").is_symlink():
                for folder in [path for path in package.iterdir() if path.is_dir()]:
                    if not folder.is_symlink() and Path(folder.name).is_dir():
                        shutil.rmtree(folder)
                        folder.symlink_to(Path(folder.name).resolve(), target_is_directory=True)


class WithoutThisFile(build_py):
    def find_package_modules(self, package: str, package_dir: str) -> list[tuple[str, str, str]]:
        found = super().find_package_modules(package, package_dir)
        return [entry for entry in found if entry[:2] != ("simworth", "setup")]


setup(cmdclass={"build_py": WithoutThisFile, "editable_wheel": LinkedFolders})
