"""A package for each topic. They are found by name.

| module | holds |
|---|---|
| cases.py | full() and quick(), which list cases |
| ours.py | a function for each kind of work, which returns a Task |
| peer.py | the same for isodistrreg. It runs in a Python that has only that and NumPy. |
| others.py | a function for each other rival |
"""
