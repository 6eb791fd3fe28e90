"""Reading a saved model of any kind."""

import os
from typing import Any

from idrgraph._saving import ModelFileError
from idrgraph._saving.saveable import restore


def load(path: str | os.PathLike[str]) -> Any:
    """Read a model that was written by its ``save`` method.

    Loading runs no code from the file, and checks what it reads. The model predicts bit for bit
    what it did before it was saved.

    Parameters
    ----------
    path : str or path-like
        A file of any format up to this release's.

    Returns
    -------
    object
        A `Model`, or whichever kind of model was saved.

    Raises
    ------
    ValueError
        If the file is truncated, damaged, inconsistent or of a newer format.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import idrgraph as ig
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "model.idr")
    ...     ig.fit([1, 2, 3], [2, 1, 3]).save(path)
    ...     ig.load(path).predict([2.25]).cdf([1, 2, 3]).tolist()
    [[0.375, 0.75, 1.0]]
    """
    from idrgraph._saving.archive import Reader  # zipfile is slow to import.

    name = os.fsdecode(path)
    try:
        with open(name, "rb") as file:
            return restore(*Reader(file).read())
    except ModelFileError as error:
        raise ModelFileError(f"Cannot load {name!r}. {error}") from error
