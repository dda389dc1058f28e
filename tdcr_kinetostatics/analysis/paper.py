"""The cases and results of Wu et al., "Closed-Form Cartesian Forward Kinetostatics for Spatial
Multi-Segment Tendon-Driven Continuum Robots"."""

from dataclasses import dataclass

import numpy as np

from .sweeps import TensionGrid


@dataclass(frozen=True)
class Study:
    robot: str  # a shipped name
    cases: dict[str, list[float]]  # [N]; each 3 x 3 table is read row by row
    levels: int
    increment: float  # [N]
    max_tip_discrepancy: float
    closed_form_seconds: float
    gvs_seconds: float
    speedup: float

    @property
    def grid(self) -> TensionGrid:
        """The paper's count and increment overfill its range; we start at zero."""
        tendons = len(next(iter(self.cases.values())))
        return TensionGrid(np.full(tendons, (self.levels - 1) * self.increment), self.levels)


STUDIES = (
    Study(
        "single_segment",
        {
            "S1": [0.4288, 0.2800, 0.2464],
            "S2": [0.0864, 0.3728, 0.1600],
            "S3": [0.2100, 0.2156, 0.3752],
        },
        levels=22,
        increment=0.01,
        max_tip_discrepancy=8.91e-6,
        closed_form_seconds=1.52e-6,
        gvs_seconds=2.84e-3,
        speedup=1864,
    ),
    Study(
        "three_segment",
        {
            "M1": [0.16288, 0.12800, 0.12864, 0.16032, 0.19440, 0.04032, 0.18432, 0.02432, 0.18608],
            "M2": [0.02080, 0.10360, 0.02000, 0.32040, 0.10040, 0.24300, 0.02040, 0.19040, 0.27260],
            "M3": [0.17500, 0.10556, 0.00252, 0.09828, 0.24010, 0.02828, 0.02828, 0.20482, 0.20328],
        },
        levels=4,
        increment=0.05,
        max_tip_discrepancy=1.01e-5,
        closed_form_seconds=2.94e-6,
        gvs_seconds=9.85e-3,
        speedup=3348,
    ),
)
