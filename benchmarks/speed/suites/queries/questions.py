"""What both sides are asked."""

import numpy as np

THRESHOLD = 8.0
LEVELS = np.arange(1, 100) / 100
CHECKED = slice(100)  # The cases whose answers are compared.
REPEATS = 100  # Of a small call, in one timing.
