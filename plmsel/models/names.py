"""Each model's name in a config, and its class. Importing this loads no solver."""

CLASS_NAMES = {
    "double_scad": "DoubleSCAD",
    "sparse_additive": "SparseAdditive",
    "sparse_linear": "SparseLinear",
    "sequential_scad": "SequentialSCAD",
    "structure_average": "StructureAverage",
    "regression_pursuit": "RegressionPursuit",
    "land": "LAND",
    "double_penalized_spline": "DoublePenalizedSpline",
    "sparse_partial_spline": "SparsePartialSpline",
}
