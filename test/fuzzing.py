"""Random damage to a file. `HMO_FUZZ_ROUNDS` sets how often each test tries."""

import os

PIECES = (
    b"|\n|\r|,|;|\t| |\"|'|#|-|.|:|\0|\xff|[|]|{|}|&a |*a|<<: |!!set |---\n|- |? |[deg]|nan|.inf|"
    b"1e999|1e308|true|~|time|'...'|[]|{}|" + b"9" * 400
).split(b"|")
ROUNDS = int(os.environ.get("HMO_FUZZ_ROUNDS", "150"))


def mutated(data, rng):
    data = bytearray(data)
    for _ in range(rng.choice([1, 1, 2, 5])):
        start = rng.randrange(len(data) + 1)
        stop = start + rng.choice([0, 0, 1, 1, 5, 14, 100, 10**6])
        source = rng.randrange(len(data) + 1)
        data[start:stop] = rng.choice([*PIECES, data[source : source + 80], rng.randbytes(3)])
    return data
