"""Reaching PyPSA, which is optional, and opening its files."""

import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from scenarios.language import limits
from simulator.support.errors import InputError

AMPLE = 1e6  # MW or MWh that stand for "no limit"
META_KEY = "heatbid"  # in `network.meta`: the clock and the market rules of an exported scenario
LAST_RESORT = "last resort"  # the carrier of an export's generators that shed and spill


@contextmanager
def quiet_pypsa() -> Iterator[Any]:
    """The module, kept offline. It also sets up the root logger, after which Mesa would log every step."""
    root = logging.getLogger()
    level, handlers, disabled = root.level, list(root.handlers), root.manager.disable
    logging.disable(logging.WARNING)
    try:
        with warnings.catch_warnings(action="ignore"):
            try:
                import pypsa
            except ImportError as error:
                raise InputError(f"this needs PyPSA ({error}); install it with pip install 'heatbid[pypsa]'") from None
            with pypsa.option_context("general.allow_network_requests", False):
                yield pypsa
    finally:
        logging.disable(disabled)
        root.setLevel(level)
        root.handlers = handlers


def open_network(pypsa: Any, path: Path) -> Any:
    """A netCDF file or a folder of CSV files. HDF5 is not opened, since reading it can run code."""
    if not (path.is_file() or (path / "buses.csv").is_file()):
        raise InputError(f"{path}: is no netCDF file, nor a folder with a buses.csv; give one that PyPSA exported")
    if path.is_file() and path.suffix.lower() in (".h5", ".hdf5", ".xlsx", ".csv"):
        raise InputError(f"{path}: is not read; give a folder from export_to_csv_folder, or export_to_netcdf's file")
    size = sum(file.stat().st_size for file in (path.glob("*.csv") if path.is_dir() else [path]))
    limits.check_limit(str(path), "bytes", size, limits.MAX_FILE_BYTES)
    network = pypsa.Network()
    try:
        (network.import_from_csv_folder if path.is_dir() else network.import_from_netcdf)(path.absolute())
    except Exception as error:  # damage fails in xarray, netCDF4, pandas or PyPSA, each in its own way
        reason = str(error).partition("\n")[0][:200]
        raise InputError(f"{path}: PyPSA cannot read it ({reason}); export the network again") from None
    return network
