"""A Dask cluster on loopback."""

from contextlib import contextmanager

import pytest


@contextmanager
def local_cluster(workers):
    """The client of a scheduler with so many worker processes."""
    distributed = pytest.importorskip("distributed")
    cluster = distributed.LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        host="127.0.0.1",
        protocol="tcp",
        dashboard_address=None,
    )
    with cluster, distributed.Client(cluster, set_as_default=False) as client:
        yield client
