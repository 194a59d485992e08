"""Crocoddyl, mink and PlaCo, in turn with ours on the same work. The last line is JSON.

Each peer is installed on first use, in an environment of its own under the user's cache folder.
"""

import argparse
import importlib
import json

from environments import PINS, interpreter
from threadpoolctl import threadpool_limits


def main() -> None:
    parser = argparse.ArgumentParser(prog="peers", description=__doc__)
    parser.add_argument("peers", nargs="*", metavar="PEER", help=f"Of {', '.join(PINS)}; or all.")
    parser.add_argument(
        "--rounds", type=int, default=4, help="Turns against Crocoddyl. Default: 4."
    )
    args = parser.parse_args()
    peers = args.peers or list(PINS)
    if not set(peers) <= set(PINS) or args.rounds < 1:
        parser.error(f"the peers are {', '.join(PINS)}, and there is at least one round")
    for peer in peers:
        interpreter(peer)
    figures = {}
    for peer in peers:
        compare = importlib.import_module(f"against_{peer}").compare
        with threadpool_limits(1, "blas"):  # as `hmo` sets it
            figures[peer] = compare(args.rounds) if peer == "crocoddyl" else compare()
    print(json.dumps(figures, default=float))


if __name__ == "__main__":
    main()
