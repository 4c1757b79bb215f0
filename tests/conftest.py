from pathlib import Path

import pytest

SHARED = Path(__file__).resolve().parents[2] / "shared"


@pytest.fixture(scope="session")
def shared():
    """The folder of real data and reference answers that lies beside the checkout."""
    if not (SHARED / "instances").is_dir():
        pytest.skip("needs the real data in ../shared, which is not part of the project")
    return SHARED
