"""An ament_python package that pip installs too."""

import re
from pathlib import Path
from xml.etree import ElementTree

from setuptools import find_packages, setup
from setuptools.command.build_py import build_py
from setuptools.command.install_scripts import install_scripts

NAME = "humanoid_motion_opt"
MANIFEST = ElementTree.parse("package.xml")
README = Path("README.md")

EXTRAS = {
    "robots": ["example-robot-data>=6"],
    "sim": ["mujoco>=3.3.4"],
    "cluster": ["distributed>=2024.1"],
    "ipopt": ["cyipopt-wheels>=1.7.0.dev0"],
    "bags": ["rosbags>=0.11"],
    "captures": ["ufbx>=0.0.5", "pygltflib>=1.16"],
    "unitree": ["cyclonedds>=0.10.2"],
}
EXTRAS["all"] = [requirement for extra in EXTRAS.values() for requirement in extra]
EXTRAS["dev"] = [
    *EXTRAS["all"],
    "dartpy; platform_machine == 'x86_64'",
    "import-linter",
    "mypy",
    "natnet",
    "pytest",
    "pytest-xdist",
    "ruff",
    "types-PyYAML",
    "unitree-sdk2py-dimos",
]


def files(*folders: str) -> list[Path]:
    found = (path for folder in folders for path in Path(folder).rglob("*"))
    return sorted(path for path in found if path.is_file() and path.suffix != ".pyc")


def nodes() -> list[str]:
    """Each module of ros/ that has a `main` is an executable of the same name."""
    return [
        f"{path.stem} = {NAME}.ros.{path.stem}:main"
        for path in sorted(Path(NAME, "ros").glob("*.py"))
        if re.search(r"^def main\(", path.read_text(encoding="utf-8"), re.MULTILINE)
    ]


class BuildWithData(build_py):
    """Put config/ and urdf/ inside the package too, where `resources.py` looks for them."""

    def run(self) -> None:
        super().run()
        for path in files("config", "urdf"):
            target = Path(self.build_lib, NAME, "data", path)
            self.mkpath(str(target.parent))
            self.copy_file(str(path), str(target))


class InstallWithCommand(install_scripts):
    """colcon puts scripts where `ros2 run` looks; `hmo` belongs on the PATH as well."""

    def run(self) -> None:
        super().run()
        scripts = Path(self.install_dir)
        if scripts.parts[-2:] == ("lib", NAME) and (scripts / "hmo").exists():
            target = scripts.parents[1] / "bin" / "hmo"
            self.mkpath(str(target.parent))
            self.copy_file(str(scripts / "hmo"), str(target))
            self.outfiles.append(str(target))


setup(
    name=NAME,
    version=MANIFEST.findtext("version"),
    description=MANIFEST.findtext("description"),
    long_description=README.read_text(encoding="utf-8") if README.exists() else "",
    long_description_content_type="text/markdown",
    license=MANIFEST.findtext("license"),
    python_requires=">=3.10",
    packages=find_packages(include=[NAME, f"{NAME}.*"]),
    package_data={NAME: ["py.typed"], "": ["*.html", "*.js", "*.css", "*.xml", "*.yaml"]},
    data_files=[
        ("share/ament_index/resource_index/packages", [f"resource/{NAME}"]),
        (f"share/{NAME}", ["package.xml"]),
        *(
            (f"share/{NAME}/{path.parent.as_posix()}", [path.as_posix()])
            for path in files("config", "examples", "launch", "urdf")
        ),
    ],
    install_requires=[
        "daqp>=0.7",
        "matplotlib>=3.5",
        "numpy>=1.26",
        "pillow>=9",
        "pin>=3.4",
        "pydantic>=2.7",
        "PyYAML>=5.4",
        "scipy>=1.11",
        "threadpoolctl>=3.1",
        "tqdm>=4.57",
        "xacro>=2.0",
    ],
    extras_require=EXTRAS,
    entry_points={"console_scripts": [f"hmo = {NAME}.cli.main:main", *nodes()]},
    cmdclass={"build_py": BuildWithData, "install_scripts": InstallWithCommand},
    zip_safe=False,
)
