"""VTK's Dijkstra from vertex 0 to every vertex of a surface. Arguments: a .vtp file, and the .npy file to write."""

import sys

import numpy as np
import vtk
from timing import report, timed
from vtk.util.numpy_support import vtk_to_numpy

reader = vtk.vtkXMLPolyDataReader()
reader.SetFileName(sys.argv[1])
reader.Update()

dijkstra = vtk.vtkDijkstraGraphGeodesicPath()
dijkstra.SetInputData(reader.GetOutput())
dijkstra.SetStartVertex(0)
dijkstra.SetEndVertex(1)
dijkstra.StopWhenEndReachedOff()
_, seconds = timed(dijkstra.Update)

distances = vtk.vtkDoubleArray()
dijkstra.GetCumulativeWeights(distances)
np.save(sys.argv[2], vtk_to_numpy(distances))
report(seconds)
