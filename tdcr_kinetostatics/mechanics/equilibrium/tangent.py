"""The balance, linearised at fixed tensions, and factorised in time linear in the elements.

A change of strain is a vector eta, in the base frame, and a change e of stretch and any shear,
along the directions D. It turns the sections by theta, the integral of eta, and moves the moment by

    dM = dM at the tip + the integral to the tip of (D e + theta x v) x n + v x dn.

With the section's stiffness in blocks [A k; k' a], a stress (b, c) is balanced when

    A eta + k e - M x theta - dM = b,        k' eta + a e - D' (n x theta + dn) = c.

The second equation gives e at each node. The first is solved from the tip to the base: all that
lies beyond an element acts on it by a law, (dM, dn) = law @ theta at its end, plus an offset.
A pivot of that elimination changes sign where a rod clamped at its node would buckle, so the
negative ones count the modes that are unstable with the tensions held.

The law is 6 x 3, since no load depends on where the rod is.
"""

from dataclasses import dataclass
from enum import Enum, auto
from typing import Protocol

import numpy as np

from ...arrays import Array
from ...rotations import cross, skew
from .rod import Backbone, Balance


@dataclass(frozen=True, eq=False)
class Response:
    """What each column of stress does."""

    strain: Array  # (columns, elements, nodes, parts)
    tip: Array  # (columns, 6): how it moves, then turns
    size: float  # the largest turn [rad], or change of stretch


class Tangent(Protocol):
    """All that the loop and the terms know of one, so that another can take its place."""

    unstable_modes: int  # with the tensions held

    def respond(self, stress: Array) -> Response:
        """Solve for (columns, elements, nodes, parts) of stress in the sections' own axes."""


class Loading(Enum):
    EXACT = auto()
    CONSERVATIVE = auto()  # the nearest loads that have a potential, to judge stability by


def negative_pivots(matrix: Array) -> int:
    """Of Gaussian elimination from the last row up."""
    matrix, count = matrix.copy(), 0
    for last in reversed(range(len(matrix))):
        count += not matrix[last, last] > 0
        matrix -= np.outer(matrix[:, last] / matrix[last, last], matrix[last])
    return count


def _end_laws(backbone: Backbone, balance: Balance, loading: Loading) -> Array:
    """(elements, 6, 3): how the moment and force applied at each end change as it turns."""
    arm, laws = skew(backbone.arm), np.zeros((len(balance.end_wrenches), 6, 3))
    if loading is Loading.CONSERVATIVE:
        laws[:, :3] = -skew(balance.end_wrenches[:, 3:]) / 2
        laws[-1, :3] -= skew(balance.tip_wrench[3:]) / 2
    else:
        force, moment = np.split(balance.tip_wrench_per_turn, 2)
        laws[-1] = np.vstack([arm @ force + moment, force])
    laws[-1, :3] += skew(balance.tip_wrench[:3]) @ arm
    return laws


class CoupledTangent:
    def __init__(self, backbone: Backbone, balance: Balance, loading: Loading) -> None:
        self._backbone = backbone
        mesh, axes, velocity = backbone.mesh, backbone.axes, skew(backbone.velocity)
        section, rule, size = balance.stiffness, mesh.rule, 3 * mesh.rule.nodes
        self._lever = -skew(balance.force) @ backbone.slides
        self._compliance = np.linalg.inv(section[..., 3:, 3:])
        self._coupling = axes @ section[..., :3, 3:]
        bending = axes @ section[..., :3, :3] @ axes.swapaxes(2, 3)

        # Each of these has a column for each entry of eta, of theta at the start, and of dn.
        length, identity = mesh.length[:, None, None], np.eye(3)
        every_node = np.broadcast_to(np.tile(identity, (rule.nodes, 1)), (len(mesh), size, 3))
        eta = np.eye(size, size + 6).reshape(rule.nodes, 3, -1)
        force = np.eye(3, size + 6, size + 3)
        turns = [length * np.kron(rule.from_start, identity), every_node, 0 * every_node]
        self._turn = np.concatenate(turns, axis=2).reshape(len(mesh), rule.nodes, 3, -1)
        pulling = self._lever.swapaxes(2, 3) @ self._turn + backbone.slides.swapaxes(2, 3) @ force
        self._sliding = self._compliance @ (pulling - self._coupling.swapaxes(2, 3) @ eta)
        swinging = skew(balance.force) @ velocity @ self._turn + velocity @ force
        rate = self._lever @ self._sliding + swinging
        rate = length * rate.reshape(len(mesh), size, -1)
        local = bending @ eta + self._coupling @ self._sliding
        local = (local - skew(balance.moment) @ self._turn).reshape(rate.shape)
        equations = local - np.kron(rule.to_end, identity) @ rate
        moment_gained = np.kron(rule.weights, identity) @ rate

        self.unstable_modes = 0
        self._elements: list[tuple[Array, Array, Array, Array, Array]] = []
        law, end_laws = np.zeros((6, 3)), _end_laws(backbone, balance, loading)
        for index in reversed(range(len(mesh))):
            end_turn = np.hstack([np.kron(mesh.weights[index], identity), identity])
            end_wrench = (law + end_laws[index]) @ end_turn
            push = np.hstack([every_node[index], -equations[index, :, -3:]])
            matrix = equations[index, :, :-3] - push @ end_wrench
            self.unstable_modes += negative_pivots(matrix[:, :size])
            inverse = np.linalg.inv(matrix[:, :size])
            following = -inverse @ matrix[:, size:]
            passing = np.eye(6)
            passing[:3, 3:] = moment_gained[index, :, -3:]
            start_wrench = passing @ end_wrench
            start_wrench[:3] += moment_gained[index, :, :-3]
            law = start_wrench[:, :size] @ following + start_wrench[:, size:]
            self._elements.append((inverse, push, following, start_wrench[:, :size], passing))
        self._elements.reverse()

    def respond(self, stress: Array) -> Response:
        backbone, columns = self._backbone, len(stress)
        mesh, rule, size = backbone.mesh, backbone.mesh.rule, 3 * backbone.mesh.rule.nodes
        free_slide = self._compliance @ stress[..., 3:, None]
        rate = mesh.length[:, None, None] * (self._lever @ free_slide)[..., 0]
        moments = (backbone.axes @ stress[..., :3, None])[..., 0]
        sources = moments - (self._coupling @ free_slide)[..., 0] + rule.to_end @ rate
        unknowns = np.zeros((columns, len(mesh), size + 6))
        offset = np.zeros((columns, 6))
        for index in reversed(range(len(mesh))):
            inverse, push, _, start_wrench, passing = self._elements[index]
            eta = (sources[:, index].reshape(columns, -1) + offset @ push.T) @ inverse.T
            offset = offset @ passing.T + eta @ start_wrench.T
            offset[:, :3] += rule.weights @ rate[:, index]
            unknowns[:, index, :size] = eta
        unknowns[..., -3:] = offset[:, None, 3:]
        turn = np.zeros((columns, 3))
        for index, (_, _, following, _, _) in enumerate(self._elements):
            unknowns[:, index, :size] += turn @ following.T
            unknowns[:, index, size:-3] = turn
            turn = turn + mesh.weights[index] @ unknowns[:, index, :size].reshape(-1, rule.nodes, 3)

        turns = np.einsum("eaik,cek->ceai", self._turn, unknowns)
        slide = np.einsum("eamk,cek->ceam", self._sliding, unknowns) + free_slide[..., 0]
        eta = unknowns[..., :size].reshape(columns, -1, rule.nodes, 1, 3)
        advance = (backbone.slides @ slide[..., None])[..., 0] + cross(turns, backbone.velocity)
        move = np.einsum("ea,ceai->ci", mesh.weights, advance) + cross(turn, backbone.arm)
        largest = np.sqrt((turns**2).sum(axis=3) + (slide**2).sum(axis=3)).max()
        strain = np.concatenate([(eta @ backbone.axes)[..., 0, :], slide], axis=3)
        return Response(strain, np.hstack([move, turn]), float(largest))
