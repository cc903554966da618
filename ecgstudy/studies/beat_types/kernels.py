"""The kernels that the study's SVM can have."""

from typing import Any

KERNELS: dict[str, dict[str, Any]] = {
    "quadratic": {"kernel": "poly", "degree": 2, "coef0": 1},
    "cubic": {"kernel": "poly", "degree": 3, "coef0": 1},
    "linear": {"kernel": "poly", "degree": 1, "coef0": 1},
    "rbf": {"kernel": "rbf"},
}
"""The arguments of scikit-learn's ``SVC`` for each. The paper's is the quadratic one."""
