"""The geometric variable-strain reference: a full Cosserat rod with polynomial strains.

It shares the robot's description with the closed form, and none of its mathematics. Strains are
ordered as bending about x and y, twist, shear along x and y, and extension, all zero at rest.
"""
