"""`heatbid app`."""

import contextlib
from typing import Annotated

import typer

from experiments.commands import options


def classroom_app(
    scenarios: Annotated[
        list[str] | None, typer.Argument(metavar="[SCENARIO]...", help="Offered before the built-in scenarios.")
    ] = None,
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 takes any free port.")] = 8765,
    browser: Annotated[bool, typer.Option(help="Open the page in a browser.")] = True,
    plugins: options.Plugins = None,
) -> None:
    """Show two mechanisms side by side in a browser, with sliders."""
    import threading
    import webbrowser

    from experiments.app.server import Server
    from experiments.app.views import Classroom
    from experiments.running.job import prepare
    from scenarios.reading.document import builtin_names

    sources = dict.fromkeys([*(scenarios or ()), "classroom", *builtin_names()])
    loaded = {source: prepare(source, None, (plugins or ()) if not n else ())[0] for n, source in enumerate(sources)}
    names = [scenario.name for scenario in loaded.values()]
    offered = {each.name if names.count(each.name) == 1 else source: each for source, each in loaded.items()}
    with Server(Classroom(offered), port) as server, contextlib.suppress(KeyboardInterrupt):
        print(f"The app is at {server.url} (this computer only). Ctrl+C stops it.", flush=True)
        if browser:  # a text browser would block until it is closed
            threading.Thread(target=webbrowser.open, args=[server.url], daemon=True).start()
        server.serve_forever()
