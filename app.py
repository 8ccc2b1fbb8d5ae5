"""What a server serves: `gunicorn glucoscope.app:server`, with settings from `GLUCOSCOPE_*` variables."""

from .pages.site import create_app
from .server.background import start_background
from .server.settings import Settings

server = create_app(Settings.from_environment()).server
start_background(server)
