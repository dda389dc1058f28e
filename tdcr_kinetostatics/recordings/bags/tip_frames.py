"""The frame in which a bag's tips are taken: the base frame, as far as TF leads there."""

import numpy as np

from ...arrays import Array
from ...errors import TdcrError, listing, quote
from ..measurements import mark_lost
from ..streams import Stream

_MAX_MISSING_SHARE = (
    0.05  # the share of tips that may lack a transform, as while the recorder starts
)
_STILL = 1e-3  # [m]


def in_one_frame(
    tips: Stream, base: str, given_in: set[str], tf_errors: dict[str, str]
) -> tuple[Stream, list[str]]:
    """Each row has the pose as given, the pose in the base frame, whether the marker was seen,
    and a last value that is kept. `tf_errors` says why TF did not lead to a frame."""
    as_given, in_base, seen, last = np.split(tips.values, [7, 14, 15], axis=1)
    seen, has_tf = seen[:, 0] > 0, ~np.isnan(in_base[:, 0])
    if not has_tf.any() and len(given_in) > 1:
        raise TdcrError(
            f"The tip is given in the frames {listing(sorted(given_in))}, and TF joins "
            f"none of them to '{base}'. Record it in one frame."
        )

    def tf_gap(frame: str, missing: Array) -> str:
        cause = tf_errors.get(frame) or next(iter(tf_errors.values()))
        return (
            f"transform to '{frame}' is missing for {missing.sum()} of {seen.sum()} tips ({cause})"
        )

    frame, poses, notes = base, in_base, []
    is_often_missing = (seen & ~has_tf).sum() > _MAX_MISSING_SHARE * seen.sum() and len(
        given_in
    ) == 1
    if not has_tf.any() or (is_often_missing and _is_rigid(as_given[has_tf], in_base[has_tf])):
        frame, poses = "".join(given_in), as_given
        if has_tf.any():
            notes.append(f"the {tf_gap(base, seen & ~has_tf)}, so the base is taken as still.")
    missing = seen & np.isnan(poses[:, 0])
    if 2 * missing.sum() > seen.sum():
        raise TdcrError(
            f"The {tf_gap(frame, missing)}. Record TF throughout, and what is fixed on /tf_static."
        )
    if missing.any():
        notes.append(f"the {tf_gap(frame, missing)}. They are left out, like a lost marker.")
    if frame:
        notes.append(f"the tip is taken in the frame {quote(frame)}.")
    return Stream(tips.times, np.hstack([mark_lost(poses), last]), tips.lines)[~missing], notes


def _is_rigid(first: Array, second: Array) -> bool:
    """Whether one fixed transform lies between these poses: then distances are the same."""
    ends = [0, len(first) // 2, -1]
    ours, theirs = (np.linalg.norm(p[:, None, :3] - p[ends, :3], axis=2) for p in (first, second))
    return bool(np.abs(ours - theirs).max() < _STILL)
