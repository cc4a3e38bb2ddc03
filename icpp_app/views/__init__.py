"""The views: one folder each, and one line each in `registry`.

A view belongs to a fit, at `/fits/ID/NAME`, or to a dataset, at `/datasets/ID/NAME`. Its functions take a
`FitContext` or a `DatasetContext` accordingly. Its folder holds:

- `content.py`, with `blocks(context)`: what the page and the report both show. It may add `unavailable(context)`,
  the reason that there is no such view or None, and `products(context)`, the files that the view can give.
- `page.py`, if there is more to the page: `register(app)` adds callbacks.
- `__init__.py`, with `ANALYSES` if the view has slow work for the jobs. It imports nothing heavy.
"""
