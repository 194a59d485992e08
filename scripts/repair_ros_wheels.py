"""Point the CMake files of the ROS 2 wheels at this environment's Python and NumPy headers.

The wheels carry the include paths of the host that built them, and CMake refuses a missing path.
"""

import re
import sys
import sysconfig
from pathlib import Path

import numpy as np


def main() -> None:
    for path in Path(sys.prefix, "share").glob("*/cmake/*Export.cmake"):
        text = path.read_text()
        repaired = re.sub(
            r'/opt/python/[^;"]*',
            lambda match: (
                np.get_include() if "numpy" in match[0] else sysconfig.get_path("include")
            ),
            text,
        )
        if repaired != text:
            path.unlink()  # an installer may have linked the file to its cache
            path.write_text(repaired)


if __name__ == "__main__":
    main()
