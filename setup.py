"""For `pip install`: CMake builds the library and the module, and installs both inside the package."""

import importlib.util
import os
import re
import subprocess
import sys
from pathlib import Path

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

ROOT = Path(__file__).resolve().parent
#: What one compiler may take.
JOB_BYTES = 1.5e9


def cmake(*arguments: object) -> None:
    if subprocess.call(["cmake", *map(str, arguments)]) != 0:
        sys.exit("mpsense did not build. On Debian or Ubuntu, scripts/prepare installs what it needs.")


class BuildWithCMake(build_ext):
    def build_extension(self, extension: Extension) -> None:
        build = Path(self.build_temp).resolve()
        package = Path(self.get_ext_fullpath(extension.name)).resolve().parent
        options = [f"-DPython_EXECUTABLE={sys.executable}", "-DMPSENSE_PYTHON=ON", "-DMPSENSE_PYTHON_FOLDER=."]
        pybind11 = importlib.util.find_spec("pybind11")
        if pybind11 and pybind11.origin:
            options.append(f"-Dpybind11_ROOT={Path(pybind11.origin).parent}")
        memory_bytes = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
        jobs = max(1, min(len(os.sched_getaffinity(0)), int(memory_bytes / JOB_BYTES)))
        cmake("-S", ROOT, "-B", build, "-DMPSENSE_GUI=OFF", *options)
        cmake("--build", build, "--target", "mpsense_python", "--parallel", jobs)
        for component in ("library", "python"):
            cmake("--install", build, "--component", component, "--prefix", package, "--strip")


setup(
    version=re.findall(r"project\(mpsense VERSION (\S+)", (ROOT / "CMakeLists.txt").read_text())[0],
    packages=[],
    ext_modules=[Extension("mpsense._native", [])],
    cmdclass={"build_ext": BuildWithCMake},
    options={"build": {"build_base": "build-wheel"}},
)
