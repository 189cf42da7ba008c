"""The interpolated surface of Mg and NH."""

import os

import numpy as np
from numpy.polynomial.legendre import legvander

from ..._radial import Array
from ..._text import read_text
from ..expansion import Expansion
from ..interpolation import MOST_KERNEL_POINTS, KernelCurves
from ..records import Records


def mg_nh(file: str | os.PathLike[str] = "data/pot-Mg_NH.data") -> Expansion:
    """The Legendre terms of Soldán, Żuchowski and Hutson, Faraday Discuss. 142, 191 (2009).

    file: the ab initio points that come with BOUND and FIELD. Each of its n cuts Vᵢ(R) is interpolated by
    a reproducing kernel, and v_λ = (λ + ½) Σᵢ wᵢ P_λ(cᵢ) Vᵢ(R) with the Gauss-Lobatto wᵢ = 2/[n(n − 1) Pₙ₋₁(cᵢ)²].
    """
    records = Records(read_text(file), name=str(file))
    count = records.whole(records.read(1, "the number of angles")[0], "the number of angles", least=2)
    angles, cuts = zip(*(_cut(records) for _ in range(count)), strict=True)
    if count > 200:
        raise records.error(f"there are {count} angles; give at most 200.")
    # The published results use the file's rounded angles, in the weights too.
    legendre = legvander(np.cos(np.radians(angles)), count - 1).T
    weights = 2 / (count * (count - 1) * legendre[-1] ** 2)
    if not abs(weights.sum() - 2) < 1e-2:
        raise records.error("the angles are not Gauss-Lobatto points. For other angles use a table of V(R, θ).")
    mixing = (np.arange(count)[:, None] + 0.5) * legendre * weights
    return Expansion(KernelCurves(cuts, power=6, mixing=mixing), terms=range(count))


def _cut(records: Records) -> tuple[float, tuple[Array, Array]]:
    angle, size = records.read(2, "an angle and its number of points")
    count = records.whole(size, "the number of points", least=1)
    r, v = np.array(sorted(records.read(2, "a distance and its energy") for _ in range(count))).T
    if r[0] <= 0 or (np.diff(r) <= 0).any() or count > MOST_KERNEL_POINTS:
        raise records.error(f"the cut that ends here needs up to {MOST_KERNEL_POINTS} positive distances, none twice.")
    return angle, (r, v)
