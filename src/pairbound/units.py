"""Multipliers into the package's units (cm⁻¹, Å, dalton, gauss), from CODATA 2022 by way of SciPy.

Multiply on the way in and divide on the way out: `energy=(-500 * MHz, 0)`, `levels.energies / MHz`.
"""

from scipy import constants as _si

_JOULE: float = 1 / (100 * _si.h * _si.c)

Hz: float = _si.h * _JOULE
kHz: float = 1e3 * Hz
MHz: float = 1e6 * Hz
GHz: float = 1e9 * Hz
kelvin: float = _si.k * _JOULE
eV: float = _si.e * _JOULE
erg: float = _si.erg * _JOULE
hartree: float = _si.value("Hartree energy") * _JOULE
kJ_per_mol: float = 1e3 / _si.N_A * _JOULE
kcal_per_mol: float = _si.calorie * kJ_per_mol

bohr: float = _si.value("Bohr radius") / _si.angstrom
nm: float = 10.0
electron_mass: float = _si.m_e / _si.atomic_mass
tesla: float = 1e4

fine_structure: float = _si.alpha
electron_g: float = -_si.value("electron g factor")
bohr_magneton: float = _si.value("Bohr magneton") * _JOULE / tesla
"""In cm⁻¹ per gauss."""
debye_kV_per_cm: float = 1e-21 / _si.c * 1e5 * _JOULE
"""The energy of a dipole of 1 debye in a field of 1 kV/cm."""
kinetic: float = _si.hbar**2 / (2 * _si.atomic_mass * _si.angstrom**2) * _JOULE
"""ħ²/(2 dalton Å²) in cm⁻¹."""
