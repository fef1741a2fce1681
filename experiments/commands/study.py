"""`heatbid study`: ready-made experiments."""

import typer

study = typer.Typer(help="Run a ready-made study.", no_args_is_help=True, rich_markup_mode=None)
