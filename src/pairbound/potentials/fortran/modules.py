"""The Fortran modules that potential routines may USE (manual, sections 5.3.2, 15.8, 15.13 and 17.12.2)."""

import math

from scipy import constants as si

from ... import units

MOST_LABELS = 2000

_SIZES = f"""
  integer, parameter :: mxang = 7, mxlmda = {MOST_LABELS}, mxomeg = 20
  integer, parameter :: mxrots = 12, mxsyms = 10, mxelvl = 1000, mxjlvl = 4000
"""
_ANGLES = """
  use sizes, only: mxang
  integer :: ihomo, icnsym, ihomo2, icnsy2
  double precision :: cosang(mxang), factor = 1
"""
_POTENTIAL = """
  use sizes, only: mxomeg, mxlmda
  integer :: nvlblk, nconst, nrsq, nexblk, nextra, nextms(mxomeg), ndgvl, iref, lambda(mxlmda)
  double precision :: conlen, confrq, ep2ru, vconst(mxomeg)
  character(10) :: rmname = 'RM', epname = 'EPSIL'
  logical :: vreset = .true.
"""


def _constants() -> str:
    """CODATA 2022 from SciPy, under the names that routines know."""
    joule = units.Hz / si.h
    nuclear = si.value("nuclear magneton") * joule
    values = {
        "pi_value": math.pi,
        "speed_of_light_in_SI": si.c,
        "speed_of_light_in_cm": 100 * si.c,
        "Planck_constant_in_SI": si.h,
        "hbar_in_SI": si.hbar,
        "Boltzmann_constant_in_SI": si.k,
        "Avogadro_constant_in_SI": si.N_A,
        "elementary_charge_in_SI": si.e,
        "electronvolt_in_SI": si.e,
        "epsilon_zero_in_SI": si.epsilon_0,
        "fine_structure_constant": si.alpha,
        "inverse_fine_structure_constant": 1 / si.alpha,
        "g_e": -units.electron_g,
        "atomic_mass_constant": si.atomic_mass,
        "proton_mass": si.m_p,
        "electron_mass": si.m_e,
        "bohr_in_SI": si.value("Bohr radius"),
        "hartree_in_SI": si.value("Hartree energy"),
        "bohr_magneton_in_SI": si.value("Bohr magneton"),
        "Debye_in_SI": 1e-21 / si.c,
        "cal_in_SI": si.calorie,
        "erg_in_SI": si.erg,
        "Angstrom_in_SI": si.angstrom,
        "centi_in_SI": 1e2,
        "kilo_in_SI": 1e3,
        "Mega_in_SI": 1e6,
        "Giga_in_SI": 1e9,
        "Gauss_in_SI": units.tesla,
        "bohr_to_Angstrom": units.bohr,
        "Joule_in_inv_cm": joule,
        "Hz_in_inv_cm": units.Hz,
        "MHz_in_inv_cm": units.MHz,
        "GHz_in_inv_cm": units.GHz,
        "K_in_inv_cm": units.kelvin,
        "eV_in_inv_cm": units.eV,
        "erg_in_inv_cm": units.erg,
        "hartree_in_inv_cm": units.hartree,
        "kJ_per_mol_in_inv_cm": units.kJ_per_mol,
        "kcal_per_mol_in_inv_cm": units.kcal_per_mol,
        "Debye_Volt_metre_in_inv_cm": 1e-21 / si.c * joule,
        "bohr_magneton": units.bohr_magneton,
        "bohr_magneton_in_inv_cm_per_T": units.bohr_magneton * units.tesla,
        "nuclear_magneton": nuclear / units.tesla,
        "nuclear_magneton_in_inv_cm_per_T": nuclear,
        "bfct": units.kinetic,
    }
    lines = (f"  double precision, parameter :: {name} = {value:.17e}_8\n" for name, value in values.items())
    return "\n  integer, parameter :: NIST_year = 2022\n" + "".join(lines)


def module_text(*, without: set[str]) -> str:
    """Free-form source of the modules, less those that the user's file defines."""
    bodies = {"sizes": _SIZES, "angles": _ANGLES, "potential": _POTENTIAL, "physical_constants": _constants()}
    if "sizes" in without:
        without = without | {"angles", "potential"}
    return "".join(f"module {name}{body}end module\n" for name, body in bodies.items() if name not in without)
