import numpy as np

from sdfast._core import Budget

TIE: float

_Levels = tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]

def statistic(
    values: np.ndarray, benchmark: np.ndarray, levels: np.ndarray, solver: str, budget: Budget
) -> tuple[int, int, float, np.ndarray]: ...
def levels(
    values: np.ndarray,
    benchmark: np.ndarray,
    levels: np.ndarray,
    earlier: _Levels | None,
    solver: str,
    budget: Budget,
) -> _Levels: ...
def replications(
    values: np.ndarray,
    levels: np.ndarray,
    counts: np.ndarray,
    row_order: np.ndarray,
    between: tuple[int, int] | None,
    solver: str,
    budget: Budget,
    kernel: str = ...,
) -> tuple[np.ndarray, np.ndarray]: ...
def peaks(
    kernel: str, amounts: np.ndarray, slots: np.ndarray, signs: np.ndarray, repeats: int = ...
) -> list[int]: ...
def kernels() -> list[str]: ...
