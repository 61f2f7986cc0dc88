"""vtkImplicitPolyDataDistance at each node of a grid. Arguments: a PLY file, the grid as JSON, output."""

import json
import sys

import numpy as np
from timing import report, timed
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkCommonCore import vtkSMPTools
from vtkmodules.vtkFiltersCore import vtkImplicitPolyDataDistance
from vtkmodules.vtkImagingHybrid import vtkSampleFunction
from vtkmodules.vtkIOPLY import vtkPLYReader

reader = vtkPLYReader()
reader.SetFileName(sys.argv[1])
reader.Update()
grid = json.loads(sys.argv[2])
# VTK 9.1 documents the function's cell locator as not thread safe.
vtkSMPTools.Initialize(1)


def sample() -> vtkSampleFunction:
    function = vtkImplicitPolyDataDistance()
    function.SetInput(reader.GetOutput())
    sampler = vtkSampleFunction()
    sampler.SetImplicitFunction(function)
    sampler.SetSampleDimensions(*grid["shape"])
    ends = [(low, low + (count - 1) * grid["spacing"]) for low, count in zip(grid["origin"], grid["shape"])]
    sampler.SetModelBounds(*np.ravel(ends))
    sampler.ComputeNormalsOff()
    sampler.Update()
    return sampler


sampler, seconds = timed(sample)
np.save(sys.argv[3], vtk_to_numpy(sampler.GetOutput().GetPointData().GetScalars()).reshape(grid["shape"], order="F"))
report(seconds)
