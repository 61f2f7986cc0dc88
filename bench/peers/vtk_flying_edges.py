"""VTK's flying edges on all cores, on a gyroid that it first saves. Arguments: nodes, periods, output."""

import sys

import numpy as np
from timing import report, timed
from vtkmodules.util.numpy_support import numpy_to_vtk
from vtkmodules.vtkCommonCore import vtkSMPTools
from vtkmodules.vtkCommonDataModel import vtkImageData
from vtkmodules.vtkFiltersCore import vtkFlyingEdges3D

nodes, periods = int(sys.argv[1]), float(sys.argv[2])
angles = np.linspace(0.1, 0.1 + 2 * np.pi * periods, nodes, dtype=np.float32)
z, y, x = np.meshgrid(angles, angles, angles, indexing="ij", sparse=True)
field = np.sin(x) * np.cos(y) + np.sin(y) * np.cos(z) + np.sin(z) * np.cos(x)
np.save(sys.argv[3], field.T)

image = vtkImageData()
image.SetDimensions(nodes, nodes, nodes)
image.GetPointData().SetScalars(numpy_to_vtk(field.ravel()))
edges = vtkFlyingEdges3D()
edges.SetInputData(image)
edges.SetValue(0, 0)
edges.ComputeNormalsOff()
edges.ComputeScalarsOff()

_, seconds = timed(edges.Update)
surface = edges.GetOutput()
report(seconds, vertices=surface.GetNumberOfPoints(), threads=vtkSMPTools.GetEstimatedNumberOfThreads())
