"""Reads the program's .pvtu files with VTK's own reader and interpolation."""
import numpy as np
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkCommonCore import reference
from vtkmodules.vtkCommonDataModel import vtkGenericCell
from vtkmodules.vtkIOXML import vtkXMLPUnstructuredGridReader


def arrays(data):
    return {data.GetArrayName(i): vtk_to_numpy(data.GetArray(i))
            for i in range(data.GetNumberOfArrays())}


class Fields:
    def __init__(self, path):
        reader = vtkXMLPUnstructuredGridReader()
        reader.SetFileName(str(path))
        reader.Update()
        self.grid = reader.GetOutput()
        self.n_cells = self.grid.GetNumberOfCells()
        self.points = vtk_to_numpy(self.grid.GetPoints().GetData())
        self.point_data = arrays(self.grid.GetPointData())
        self.cell_data = arrays(self.grid.GetCellData())

    def interpolate(self, values, local, linear=False):
        """Point values at the same local coordinates in each cell; if `linear`, from corners."""
        rows = []
        for index in range(self.n_cells):
            cell = self.grid.GetCell(index)
            ids = [cell.GetPointId(i) for i in range(cell.GetNumberOfPoints())]
            if linear:
                cell = self.linear_cell(cell)
            weights = [0.0] * cell.GetNumberOfPoints()
            cell.EvaluateLocation(reference(0), local, [0.0] * 3, weights)
            rows.append(weights @ values[ids[:len(weights)]])
        return np.array(rows)

    @staticmethod
    def linear_cell(cell):
        from_lagrange = {68: 3, 69: 5, 70: 9, 71: 10, 72: 12}
        linear = vtkGenericCell()
        linear.SetCellType(from_lagrange.get(cell.GetCellType(), cell.GetCellType()))
        return linear
