"""`python app.py` is `icpp serve`. For a WSGI server the application is `app:server`, with `icpp worker`."""

import sys

if __name__ == "__main__":
    from icpp_app.cli.main import main

    sys.exit(main(["serve", *sys.argv[1:]]))
else:
    from icpp_app.logs import configure_logging
    from icpp_app.server import create_app
    from icpp_app.settings import Settings

    configure_logging()
    server = create_app(Settings())
