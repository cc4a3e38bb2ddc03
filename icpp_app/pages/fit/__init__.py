"""The views of one fit.

A view is a module named after its place in the URL, with:

- `layout(fit)`, which returns its content;
- optionally `unavailable(fit)`, the reason that this fit has no such view, or None;
- optionally `register(app)`, which adds its callbacks.

`menu.VIEWS` lists them.
"""
