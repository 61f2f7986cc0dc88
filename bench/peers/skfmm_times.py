"""scikit-fmm on the unit square or cube from its centre. Arguments: nodes, dimension, model, order, output."""

import sys

import numpy as np
import skfmm
from timing import report, timed

nodes, dimension, model, order = int(sys.argv[1]), int(sys.argv[2]), sys.argv[3], int(sys.argv[4])
axes = np.meshgrid(*[np.linspace(0, 1, nodes)] * dimension, indexing="ij")
speed = 1 + axes[-1] if model == "gradient" else 1 + 0.5 * np.prod([np.sin(20 * np.pi * axis) for axis in axes], axis=0)
del axes
phi = np.ones(speed.shape)
phi[(nodes // 2,) * dimension] = 0

times, seconds = timed(lambda: skfmm.travel_time(phi, speed, dx=1 / (nodes - 1), order=order))
np.save(sys.argv[5], times)
report(seconds)
