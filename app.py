"""What a server serves: `gunicorn glucoscope.app:server`, with settings from `GLUCOSCOPE_*` variables."""

from glucoscope.pages.app_factory import create_app
from glucoscope.server.housekeeping import start_background
from glucoscope.server.run import prepare_store
from glucoscope.services.settings import Settings

server = create_app(Settings.from_environment()).server
prepare_store(server.extensions["glucoscope"])
start_background(server)
