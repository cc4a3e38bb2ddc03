"""The dashboard's pages: one module a page, holding its layout and its thin callbacks."""
