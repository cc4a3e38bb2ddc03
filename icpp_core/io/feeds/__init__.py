"""Sources that keep gaining rows: files in a folder, a file at an address, a Socrata dataset and an ArcGIS layer.

Each has `fetch(cursor, folder, progress)`, which writes what has changed since `cursor` into `folder`::

    feed = SocrataFeed("https://data.cityofchicago.org/resource/ijzp-q8t2.json", "year >= 2024")
    (delivery,) = feed.fetch({}, Path("."))
    later = feed.fetch(delivery.cursor, Path("."))
"""

from icpp_core.io.feeds.addresses import is_under, service_address
from icpp_core.io.feeds.arcgis import ArcGISFeed
from icpp_core.io.feeds.base import Delivery, FeedError, FeedSource
from icpp_core.io.feeds.client import Retries
from icpp_core.io.feeds.folder import FolderFeed
from icpp_core.io.feeds.socrata import SocrataFeed
from icpp_core.io.feeds.web_file import WebFileFeed

__all__ = [
    "ArcGISFeed",
    "Delivery",
    "FeedError",
    "FeedSource",
    "FolderFeed",
    "Retries",
    "SocrataFeed",
    "WebFileFeed",
    "is_under",
    "service_address",
]
