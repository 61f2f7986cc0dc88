"""OpenVDB's narrow-band level set of a mesh, on all cores. Arguments: a PLY file, the grid as JSON, band, output."""

import json
import sys

import meshio
import numpy as np
import pyopenvdb as vdb
from timing import report, timed

mesh = meshio.read(sys.argv[1])
grid, band = json.loads(sys.argv[2]), float(sys.argv[3])
points = (mesh.points - grid["origin"]).astype(np.float32)
triangles = mesh.cells_dict["triangle"].astype(np.uint32)
transform = vdb.createLinearTransform(voxelSize=grid["spacing"])

level_set, seconds = timed(
    lambda: vdb.FloatGrid.createLevelSetFromPolygons(points, triangles=triangles, transform=transform, halfWidth=band)
)
report(seconds)
dense = np.zeros(grid["shape"], np.float32)
level_set.copyToArray(dense)
np.save(sys.argv[4], dense)
