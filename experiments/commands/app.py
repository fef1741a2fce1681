"""`heatbid app`."""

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
    from experiments.app.routes import app_site
    from experiments.app.views import Classroom
    from experiments.running.job import prepare
    from experiments.serving.server import Server
    from scenarios.reading.document import builtin_names

    sources = dict.fromkeys([*(scenarios or ()), "classroom", *builtin_names()])
    loaded = {source: prepare(source, None, (plugins or ()) if not n else ())[0] for n, source in enumerate(sources)}
    names = [scenario.name for scenario in loaded.values()]
    offered = {each.name if names.count(each.name) == 1 else source: each for source, each in loaded.items()}
    with Server(port) as server:
        site, url = app_site(Classroom(offered), server.reach), server.reach.own_url
        print(f"The app is at {url} (this computer only). Ctrl+C stops it.", flush=True)
        server.serve(site, url if browser else None)
