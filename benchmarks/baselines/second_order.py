"""The order-2 statistic by one linear programme for each k, in highspy."""

import math

import highspy
import numpy as np
from scipy import sparse


def statistic_by_each_k(values):
    """S_2 against equal weights. Only one cost changes with k, so each solve is warm-started.

    The sum of the k smallest scores is the most that k·level − Σ (level − score)₊ can be.
    """
    rows, columns = values.shape
    matrix = sparse.bmat(
        [[values, -np.ones((rows, 1)), sparse.eye(rows)], [np.ones((1, columns)), None, None]],
        format="csc",
    )
    model = highspy.HighsLp()
    model.num_row_, model.num_col_ = matrix.shape
    model.col_cost_ = np.concatenate([np.zeros(columns + 1), np.ones(rows)])
    model.col_lower_ = np.concatenate([np.zeros(columns), [-math.inf], np.zeros(rows)])
    model.col_upper_ = np.full(matrix.shape[1], math.inf)
    model.row_lower_ = np.append(np.zeros(rows), 1.0)
    model.row_upper_ = np.append(np.full(rows, math.inf), 1.0)
    model.a_matrix_.start_ = matrix.indptr
    model.a_matrix_.index_ = matrix.indices
    model.a_matrix_.value_ = matrix.data
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 1)
    highs.passModel(model)

    gap = 0.0
    for k, own in enumerate(np.cumsum(np.sort(values.mean(axis=1))), start=1):
        highs.changeColCost(columns, -k)
        highs.run()
        assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
        gap = max(gap, -highs.getObjectiveValue() - own)
    return gap / math.sqrt(rows)
