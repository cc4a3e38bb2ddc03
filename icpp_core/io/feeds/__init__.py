"""Sources that keep gaining rows: files in a folder, a Socrata dataset, and a layer of an ArcGIS service.

Each has `fetch(cursor, folder, progress)`, which writes what has changed since `cursor` into `folder`::

    feed = SocrataFeed("https://data.cityofchicago.org/resource/ijzp-q8t2.json", "year >= 2024")
    (batch,) = feed.fetch({}, Path("."))
    later_batches = feed.fetch(batch.cursor, Path("."))
"""

from icpp_core.io.feeds.addresses import is_under, service_address
from icpp_core.io.feeds.arcgis import ArcGISFeed
from icpp_core.io.feeds.base import Batch, FeedError, FeedSource
from icpp_core.io.feeds.client import Patience
from icpp_core.io.feeds.folder import FolderFeed
from icpp_core.io.feeds.socrata import SocrataFeed

__all__ = [
    "ArcGISFeed",
    "Batch",
    "FeedError",
    "FeedSource",
    "FolderFeed",
    "Patience",
    "SocrataFeed",
    "is_under",
    "service_address",
]
