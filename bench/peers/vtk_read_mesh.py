"""Times VTK's reader of a .ply or .obj file: vtk_read_mesh.py PATH"""

import sys

from timing import report, timed
from vtkmodules.vtkIOGeometry import vtkOBJReader
from vtkmodules.vtkIOPLY import vtkPLYReader

path = sys.argv[1]
reader = vtkPLYReader() if path.endswith(".ply") else vtkOBJReader()
reader.SetFileName(path)
_, seconds = timed(reader.Update)
mesh = reader.GetOutput()
report(seconds, vertices=mesh.GetNumberOfPoints(), cells=mesh.GetNumberOfCells())
