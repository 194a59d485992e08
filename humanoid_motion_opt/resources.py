"""Where the shipped `config/` and `urdf/` folders are."""

from pathlib import Path


def resource(*parts: str) -> Path:
    """A shipped file: inside the package once installed, beside it in a checkout."""
    package = Path(__file__).resolve().parent
    installed = package / "data"
    return (installed if (installed / parts[0]).is_dir() else package.parent).joinpath(*parts)
