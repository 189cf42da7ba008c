"""The surfaces that `--potential NAME` selects, and the numbers that each reads from a deck."""

import math
from collections.abc import Iterator
from contextlib import contextmanager

from numpy.polynomial.polynomial import polyval

from ..._text import read_text
from ...errors import InputError
from ...units import bohr
from ..records import Records
from ..supply import Request, Source, Supplied, numbered, require_whole
from .carbon_dioxide import RgCO2, damping_radius
from .hydrogen import H2_H2_ENERGY, H2_H2_LENGTH, h2_h2, rg_h2
from .hydrogen_halides import RgHX
from .imidogen import mg_nh
from .methane import rg_ch4
from .rubidium import rb2

_HX_PROPERTIES = ("dipole", "quadrupole", "c6", "polarizability", "anisotropy", "a_parallel", "a_perpendicular")


def _start_rb2(request: Request) -> Supplied:
    return Supplied(length=bohr, numbered=numbered(rb2(), request, "rb2"))


def _start_h2_h2(request: Request) -> Supplied:
    _need(request, "h2-h2", "two-rotors", "two linear rotors")
    return Supplied(length=H2_H2_LENGTH, energy=H2_H2_ENERGY, numbered=numbered(h2_h2(), request, "h2-h2"))


def _start_mg_nh(request: Request) -> Supplied:
    _need(request, "mg-nh", "rotor", "an atom and a linear molecule")
    return Supplied(length=request.length, energy=request.energy, numbered=numbered(mg_nh(), request, "mg-nh"))


def _start_rg_hx(request: Request) -> Supplied:
    _need(request, "rg-hx", "rotor", "an atom and a linear rotor")
    require_whole(request, "rg-hx")
    records = request.records
    count = records.whole(records.read(1, "the count of rg-hx parameters")[0], "the count of parameters", least=49)
    p = [records.read(1, f"rg-hx parameter {i + 1}")[0] for i in range(count)]
    (eta,) = records.read(1, "the vibrational number η")
    _form(records, records.read(1, "the form number")[0], 6)
    (atom,) = records.read(1, "the atom's polarizability")
    properties = {name: float(polyval(eta, records.read(3, f"the series for {name}"))) for name in _HX_PROPERTIES}
    shift, bond, offset = records.read(3, "the shift, the bond length and the halogen's distance")
    q = [float(polyval(eta, p[i:48:16])) for i in range(16)]
    with _naming_line(records):
        surface = RgHX(
            depth=q[:5],
            beta=q[8:12],
            r_m=q[12:],
            c10_ratio=p[48],
            atom_polarizability=atom,
            bond=bond,
            halogen_offset=offset,
            shift=shift,
            **properties,
        )
    return Supplied(surface=surface)


def _start_rg_co2(request: Request) -> Supplied:
    _need(request, "rg-co2", "rotor", "an atom and a linear rotor")
    require_whole(request, "rg-co2")
    records = request.records
    form, s0, s2, stiffness = records.read(4, "the form number, S0, S2 and b of rg-co2")
    _form(records, form, 1)
    *counts, r_ref, z_oxygen = records.read(4, "the counts of terms, R_ref and z_O")
    carbons, oxygens = (records.whole(count, "a count of repulsive terms", least=1) for count in counts)
    flat = records.read(2 * (carbons + oxygens), "the repulsive terms")
    weights = [s0 + s2 / 2] * carbons + [s0 - s2 / 2] * oxygens
    pairs = [(1e-6 * w * a, stiffness * beta) for w, a, beta in zip(weights, flat[::2], flat[1::2], strict=True)]
    c6, anisotropy = records.read(2, "C6 and its anisotropy")
    z_dispersion, r_damp, share = records.read(3, "the dispersion site, damping radius and central share")
    ratio, _ = records.read(2, "the ratio C8/C6 and a spare number")
    if r_damp < 0 and ratio < 0:
        raise records.error("C8/C6 is negative, so it cannot set the damping radius. Give a positive radius.")
    with _naming_line(records):
        surface = RgCO2(
            carbon=pairs[:carbons],
            oxygen=pairs[carbons:],
            r_ref=r_ref,
            z_oxygen=z_oxygen,
            c6=c6,
            anisotropy=anisotropy,
            c8_ratio=ratio,
            z_dispersion=z_dispersion,
            r_damp=r_damp if r_damp >= 0 else damping_radius(ratio),
            central_share=share,
        )
    return Supplied(surface=surface)


def _start_rg_ch4(request: Request) -> Supplied:
    _need(request, "rg-ch4", "top", "an atom and a spherical top")
    records = request.records
    depth, r_m = records.read(2, "the well depth and its distance for rg-ch4")
    inner, outer = records.read(2, "the two Morse exponents")
    c6, c8 = records.read(2, "C6 and C8")
    joins = records.read(4, "the four joins")
    last = min(max(request.wanted, default=0), 3)
    pairs = [records.read(2, f"the anisotropy of term {position + 2}") for position in range(last)]
    anisotropy = [(repulsion, attraction) for repulsion, attraction in pairs]
    with _naming_line(records):
        whole = rg_ch4(depth=depth, r_m=r_m, beta=(inner, outer), c6=c6, c8=c8, joins=joins, anisotropy=anisotropy)
    return Supplied(length=r_m, energy=depth, numbered=numbered(whole, request, "rg-ch4"))


def _start_rg_h2(request: Request) -> Supplied:
    _need(request, "rg-h2", "vibrotor-j", "an atom and a vibrating diatom")
    records, options = request.records, request.options
    if options.get("ihet", 0) != 0:
        raise InputError("IHET in &POTL asks for HD, whose centre-of-mass shift rg-h2 does not have. Set IHET = 0.")
    orders = options.get("nleg", 1)
    if orders not in (1, 2):
        raise InputError(f"NLEG in &POTL is {orders!r}; give 1 for λ = 0 alone or 2 for λ = 0 and 2.")
    size, damping = records.read(2, "the number of levels and the damping kind of rg-h2")
    levels = records.whole(size, "the number of levels", least=1)
    if damping not in (1, 2):
        raise records.error(f"the damping kind is {damping:g}; give 1 (BC) or 2 (Tang-Toennies).")
    power0, beta0, power2, beta2, r_damp = records.read(5, "0, β, 0, β and R0")
    if power0 or power2:
        raise records.error("rg-h2 has a purely exponential wall, so the first and third numbers must be 0.")
    rows = [records.read(3, f"ε, R_e and C6 for λ = {order}, k = {k}") for order in (0, 2) for k in range(4)]
    wells = [(depth, r_m, c6) for depth, r_m, c6 in rows]
    highest = {0: options.get("jmaxv0", math.inf), 1: options.get("jmaxv1", math.inf)}
    moments = {
        key: row
        for key, row in _moments(str(options.get("filnam", "data/h2even.dat")).strip(), levels).items()
        if all(j <= highest.get(v, math.inf) for v, j in (key[:2], key[2:]))
    }
    if not moments:
        raise InputError("JMAXV0 and JMAXV1 in &POTL leave no term of rg-h2. Raise one of them.")
    with _naming_line(records):
        expansion = rg_h2(
            wells=[wells[:4], wells[4:]][: int(orders)],
            beta=[beta0, beta2][: int(orders)],
            moments=moments,
            r_damp=r_damp if damping == 1 else None,
        )
    return Supplied(expansion=expansion)


def _moments(path: str, levels: int) -> dict[tuple[int, int, int, int], list[float]]:
    records = Records(read_text(path), name=path)
    moments = {}
    for _ in range(levels * (levels + 1) // 2):
        row = records.read(13, "two levels and their nine moments")
        v, j, v2, j2 = (records.whole(value, "a quantum number") for value in row[:4])
        if (v, j, v2, j2) in moments or (v2, j2, v, j) in moments:
            raise records.error(f"the levels ({v}, {j}) and ({v2}, {j2}) appear twice. Give each pair once.")
        moments[v, j, v2, j2] = row[4:8]
    if len({level for key in moments for level in (key[:2], key[2:])}) != levels:
        raise InputError(f"{path} does not start with all pairs of {levels} levels. Give its true number in the deck.")
    return moments


def _need(request: Request, name: str, geometry: str, pair: str) -> None:
    if request.geometry != geometry:
        raise InputError(f"The potential {name} is for {pair}. Change the kind of pair, or choose another potential.")


def _form(records: Records, found: float, form: int) -> None:
    if found != form:
        raise records.error(f"the form number is {found:g}; this surface has only form {form}.")


@contextmanager
def _naming_line(records: Records) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise records.error(f"in the potential's data that end here: {error}") from None


_RG_H2_ITEMS = frozenset({"NLEG", "JMAXV0", "JMAXV1", "FILNAM", "IHET", "NSTR", "NGP", "SCAL", "SCALMX"})
NAMED = {
    source.name: source
    for source in (
        Source("rb2", _start_rb2),
        Source("rg-hx", _start_rg_hx),
        Source("rg-co2", _start_rg_co2),
        Source("rg-h2", _start_rg_h2, own_items=_RG_H2_ITEMS),
        Source("h2-h2", _start_h2_h2),
        Source("rg-ch4", _start_rg_ch4),
        Source("mg-nh", _start_mg_nh),
    )
}
