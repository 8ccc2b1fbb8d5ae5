"""`glucoscope serve`."""

import gc
from pathlib import Path

import click

data_dir_option = click.option(
    "--data-dir", type=click.Path(file_okay=False, path_type=Path), help="Where everything is stored."
)


@click.command()
@click.option(
    "--mode",
    type=click.Choice(["personal", "clinic", "demo"]),
    help="personal (the default): no sign-in, this machine only. clinic: accounts. demo: public, with nothing kept.",
)
@click.option("--host", default="127.0.0.1", show_default=True, help="In personal mode, a loopback address.")
@click.option("--port", default=8050, show_default=True, type=click.IntRange(1, 65535))
@data_dir_option
@click.option("--no-browser", is_flag=True, help="Do not open the app in a browser.")
def serve(mode: str | None, host: str, port: int, data_dir: Path | None, no_browser: bool) -> None:
    """Start the app and open it."""
    # Imported here, so that the other commands start without loading the web stack.
    gc.disable()  # Nearly all that is made from here on stays, so collecting would only slow the start.
    from ..server.run import run_server
    from ..services.settings import Settings

    settings = Settings.from_environment(mode=mode, data_dir=data_dir)

    def build() -> object:
        from ..pages.app_factory import create_app

        server = create_app(settings).server
        gc.freeze()  # Workers then share these objects, and their collections pass them by.
        gc.enable()
        return server

    run_server(build, settings, host=host, port=port, open_browser=not no_browser)
