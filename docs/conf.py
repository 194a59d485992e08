"""How `make docs` builds the site: the README, these pages, and a reference from the docstrings."""

import inspect
import re
import shutil
from pathlib import Path
from typing import Any

from pydantic import BaseModel
from sphinx.application import Sphinx

import humanoid_motion_opt as hmo

project, html_title = "humanoid_motion_opt", "hmo manual"
extensions = ["myst_parser", "sphinx.ext.autodoc"]
root_doc = "README"
include_patterns = ["README.md", "docs/*.md"]
exclude_patterns = [".*", "build", "install", "log", "out"]
html_theme = "furo"
html_show_copyright = False
default_role = "literal"
highlight_language = "none"
myst_heading_anchors = 4
python_use_unqualified_type_names = True
maximum_signature_line_length = 90
autodoc_member_order = "bysource"
# A link to a folder of the repository has no page here. The tests check every link.
suppress_warnings = ["myst.xref_missing"]

# Pages that are not named here come last.
SECTIONS = {
    "Start": "install tutorial methods troubleshooting",
    "Methods": "walk optimize adapt imitate task gait options streaming",
    "Robots and motions": "robots scenes formats certificate collision report batch",
    "Running a motion": "stabilizer ros execution checklist hardware unitree gazebo",
    "Reference": "python architecture benchmarks glossary papers",
}


def contents() -> str:
    """The side bar."""
    sections = {title: pages.split() for title, pages in SECTIONS.items()}
    named = {page for pages in sections.values() for page in pages}
    sections["More"] = sorted({page.stem for page in Path(__file__).parent.glob("*.md")} - named)
    return "".join(
        f"\n```{{toctree}}\n:hidden:\n:caption: {title}\n\n"
        + "".join(f"docs/{page}\n" for page in pages)
        + "```\n"
        for title, pages in sections.items()
        if pages
    )


def reference() -> str:
    """Every public name, under the heading of its kind."""
    groups: dict[str, list[str]] = {"Functions": [], "Options": [], "Data": [], "Errors": []}
    for name in hmo.__all__:
        item, target = getattr(hmo, name), f"{hmo.__name__}.{name}"
        if inspect.isfunction(item):
            groups["Functions"].append(f".. autofunction:: {target}")
        elif issubclass(item, Exception):
            groups["Errors"].append(f".. autoexception:: {target}\n   :show-inheritance:")
        elif issubclass(item, BaseModel):
            kind = "Options" if name.endswith("Options") else "Data"
            groups[kind].append(f".. autoclass:: {target}(...)")
        elif item is hmo.Robot:  # Only `load_robot` makes one, and most of it serves the solver.
            groups["Data"].append(
                f".. autoclass:: {target}()\n   :members: name, joint_names, mass, warnings"
            )
        else:
            groups["Data"].append(f".. autoclass:: {target}\n   :members:")
    return "".join(
        f"\n## {title}\n\n```{{eval-rst}}\n" + "\n\n".join(directives) + "\n```\n"
        for title, directives in groups.items()
    )


def complete_page(app: Sphinx, name: str, source: list[str]) -> None:
    """Add what only the site has, so that the pages stay plain Markdown in the repository."""
    source[0] += {"README": contents, "docs/python": reference}.get(name, str)()


def list_fields(app: Sphinx, what: str, name: str, item: Any, options: Any, lines: list) -> None:
    """Make a list of a docstring's lines `name: text`, and of the fields of a class of options."""
    for index, line in enumerate(lines):
        if what == "class" and re.match(r"[a-z_]+(, [a-z_]+)*: ", line):
            lines[index] = f":param {line}"
    if what == "class" and issubclass(item, BaseModel):
        for key, field in item.model_fields.items():
            default = "Required." if field.is_required() else f"Default: `{field.default!r}`."
            kind = inspect.formatannotation(field.annotation).replace(f"{hmo.__name__}.", "")
            text = (field.description or "").replace("*", r"\*")
            lines += ["", f":param {key}: {text} {default}", f":type {key}: `{kind}`"]


def add_index(app: Sphinx, error: Exception | None) -> None:
    if error is None:
        shutil.copy(Path(app.outdir, "README.html"), Path(app.outdir, "index.html"))


def setup(app: Sphinx) -> None:
    app.connect("source-read", complete_page)
    app.connect("autodoc-process-docstring", list_fields)
    app.connect("build-finished", add_index)
