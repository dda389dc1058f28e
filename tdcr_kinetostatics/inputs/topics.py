"""Where each kind of `input` arrives."""

INPUT_TOPICS = {"tension": "tendon_tensions", "displacement": "tendon_displacements"}
INPUT_FIELDS = {"tension": "effort", "displacement": "position"}
