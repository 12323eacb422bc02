"""Green's functions on disk."""

import warnings
import zipfile
from pathlib import Path

import numpy as np

from pannon_geo.core.errors import OutputError, PannonGeoWarning
from pannon_geo.core.units import Floats
from pannon_geo.io.read import FilePath
from pannon_geo.io.remote.download import cache_folder
from pannon_geo.io.writers.staging import staged


class GreensCache:
    """A folder that keeps Green's functions, so that `invert_tensor` need not compute them again.

    Green's functions are a velocity model's responses to a point source. Each file is named by a
    hash of all that it depends on, so the folder may be emptied at any time. A damaged file is
    computed again, and a folder that cannot be written only costs time.

    Parameters
    ----------
    folder : path, optional
        Where the files are kept. By default it is `greens` in the package's cache.
    """

    def __init__(self, folder: FilePath | None = None) -> None:
        self.folder = Path(folder or cache_folder() / "greens").expanduser()

    def get(self, key: str, /) -> Floats | None:
        """Load the Green's functions that are kept under a key.

        Parameters
        ----------
        key : str
            The hash that names them.

        Returns
        -------
        ndarray or None
            The functions, or None if their file is missing or damaged.
        """
        try:
            # Unlike a bare array, an archive has a checksum.
            with (self.folder / f"{key}.npz").open("rb") as file:
                return np.load(file)["functions"]
        except (OSError, ValueError, KeyError, EOFError, IndexError, zipfile.BadZipFile):
            return None

    def __setitem__(self, key: str, value: Floats, /) -> None:
        try:
            with staged(self.folder) as scratch:
                np.savez(scratch / f"{key}.npz", functions=value)
        except OutputError as error:
            warnings.warn(
                f"{error}; Green's functions are not kept", PannonGeoWarning, stacklevel=2
            )
