import numpy as np

def draw(
    kind: str,
    units: int,
    block_size: int,
    unit_of_row: np.ndarray,
    seed: int,
    replications: np.ndarray,
) -> np.ndarray: ...
