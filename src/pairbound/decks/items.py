"""Every item that a deck may hold: its type, its default and what becomes of it here."""

from dataclasses import dataclass, replace
from typing import Any

SUPPORTED, NO_EFFECT, SCATTERING = "supported", "without effect here", "scattering only"


@dataclass(frozen=True)
class Item:
    """size: the number of elements, or None for any. `store` and `offset` say where an alias keeps its values."""

    kind: type
    default: Any = None
    size: int | None = 1
    status: str = SUPPORTED
    program: str | None = None
    store: str | None = None
    offset: int = 0


def _items(names: str, kind: type, default: Any = None, **more: Any) -> dict[str, Item]:
    return dict.fromkeys(names.split(), Item(kind, default, **more))


def _aliases(table: dict[str, Item], **targets: str) -> dict[str, Item]:
    return table | {alias: replace(table[target], store=target) for alias, target in targets.items()}


def _constants(names: str, offset: int, size: int) -> dict[str, Item]:
    """Names for part of ROTI, which holds all the spectroscopic constants."""
    return _items(names, float, 0.0, size=size, store="ROTI", offset=offset)


_UNITS = {"EUNITS": Item(int, 1), "EUNIT": Item(float, 1.0), "EUNAME": Item(str, "E UNITS")}

INPUT = _aliases(
    {
        **_UNITS,
        "LABEL": Item(str, ""),
        "RUNAME": Item(str),
        **_items("LASTIN JSTEP IWVSTP MXPHI", int, 1),
        **_items("JTOTL JTOTU IBFIX IBHI IREF IRMSET IPROPS IPROPL INTFLG NODMIN IBDSUM IWAVE", int, 0),
        **_items("NFIELD NFVARY NODMAX MAGEL", int),
        "IMGSEL": Item(int, 4),
        "NWVCOL": Item(int, 8),
        **_items("MONQN IFVARY", int, size=None),
        **_items("URED RUNIT RMID RMATCH DRS DRL STEPS STEPL POWRS POWRL TOLHIS TOLHIL", float),
        **_items("DFIELD DNRG BCYOMN", float),
        **_items("EREF EPS EPL CONFRQ CONLEN FLDMIN FLDMAX BCYOMX THETLW THETST PHILW PHIST", float, 0.0),
        **_items("MUNIT SCALAM", float, 1.0),
        **_items("BCYCMN BCYCMX", float, -1.0),
        **_items("FIELD FIXFLD", float, 0.0, size=None),
        "RMIN": Item(float, 0.8),
        "RMAX": Item(float, 10.0),
        "DR": Item(float, 0.02),
        "TOLHI": Item(float, 1e-4),
        "DTOL": Item(float, 1e-7),
        **_items("ADIAMN ADIAMX WKBMN WKBMX IWAVEF", bool, True),
        **_items("EMIN EMAX ECTRCT", float, program="bound"),
        "EMAXBD": Item(bool, False, program="bound"),
        "RCTRCT": Item(float, 0.0, program="bound"),
        "DRCON": Item(float, 0.1, program="bound"),
        "ICON": Item(int, 1, program="bound"),
        **_items("NCONV NPERT", int, 0, program="bound"),
        **_items("IPPERT NPOW", int, size=None, program="bound"),
        "FACTOR": Item(float, 1.0, size=None, program="bound"),
        "ENERGY": Item(float, 0.0, size=None, program="field"),
        "NNRG": Item(int, program="field"),
        "LOGNRG": Item(bool, False, program="field"),
        **_items("IPRINT ISCRU MXCALC IFIELD", int, status=NO_EFFECT),
        **_items("DEGTOL POWRX", float, status=NO_EFFECT),
        **_items("DELTA", float, size=None, status=NO_EFFECT),
        **_items("NUMDER NOBIS REBIS", bool, status=NO_EFFECT),
        **_items("IALPHA ICHAN ICONVU IECONV IFCONV IFEGEN IFLS ILDSVU IPARTU IPHSUM", int, status=SCATTERING),
        **_items("IRSTRT IRXSET ISAVEU ISIGPR ISIGU LMAX LTYPE MMAX MXSIG NCAC NGAUSS", int, status=SCATTERING),
        **_items("NLPRBR NNRGPG NSTAB NTEMP", int, status=SCATTERING),
        **_items("LINE NGMP", int, size=None, status=SCATTERING),
        **_items("ALPHA1 ALPHA2 AZERO DRMAX OTOL RVFAC THI TLO XI XSQMAX", float, status=SCATTERING),
        **_items("TEMP", float, size=None, status=SCATTERING),
        **_items("IALFP IDIAG IPERT ISHIFT ISYM IV IVP IVPP", bool, status=SCATTERING),
    },
    PRNTLV="IPRINT",
    MSET="IBFIX",
    MHI="IBHI",
    KSAVE="IBDSUM",
    DRNOW="DR",
    DRAIRY="DRL",
    RVIVAS="RMID",
)

BASIS = _aliases(
    {
        **_UNITS,
        "ITYPE": Item(int),
        **_items("NLEVEL JMIN JMAX J2MIN J2MAX IDENT IBOUND IASYMU JZCSFL", int, 0),
        **_items("JSTEP J2STEP", int, 1),
        "JZCSMX": Item(int, -1),
        "JLEVEL": Item(int, 0, size=None),
        "ELEVEL": Item(float, 0.0, size=None),
        **_items("ISYM ISYM2", int, -1, size=10),
        "ROTI": Item(float, 0.0, size=12),
        **_constants("A BE", 0, 2),
        **_constants("B ALPHAE", 2, 2),
        **_constants("C DE", 4, 2),
        **_constants("WE", 6, 2),
        **_constants("WEXE", 8, 2),
        **_constants("DJ", 6, 1),
        **_constants("DJK", 7, 1),
        **_constants("DK", 8, 1),
        **_constants("DT", 9, 1),
        **_items("EMAX EMAXK SPNUC", float, 0.0),
        "WT": Item(float, 0.0, size=2),
        "BCT": Item(bool, False),
        **_items("IVLU JHALF", int, status=NO_EFFECT),
        "IPHIFL": Item(int, status=SCATTERING),
        "IOSNGP": Item(int, size=3, status=SCATTERING),
    },
    J1MIN="JMIN",
    J1MAX="JMAX",
    J1STEP="JSTEP",
    KMAX="J2MAX",
    KSET="J2MAX",
)

TRIPLET = {"IS": Item(int, 1), "LMIN": Item(int, 0), "IBSFLG": Item(int, 2), "MLREQ": Item(int, 999)}
ALKALI = {
    **_items("ISA ISB", int, 1),
    **_items("INUCA INUCB", int, -1),
    **_items("GSA GSB", float, -1.0),
    **_items("GA GB HFSPLA HFSPLB", float, 0.0),
    **_items("NREQ ISPSP", int, 0),
    "LREQ": Item(int, -1, size=None),
    "MFREQ": Item(int, 999, size=None),
    "NEXTRA": Item(int, status=SCATTERING),
}
BASIS9 = {"LMAX": Item(int, 0), **TRIPLET, **ALKALI}

POTL = _aliases(
    {
        **_items("MXLAM CFLAG", int, 0),
        **_items("LMAX MMAX L1MAX L2MAX IVMIN IVMAX", int, -1),
        **_items("IHOMO IHOMO2 ICNSYM", int, 1),
        **_items("LAMBDA NPOWER", int, 0, size=None),
        "NTERM": Item(int, -1, size=None),
        **_items("A E", float, 0.0, size=None),
        "RM": Item(float),
        "EPSIL": Item(float, 1.0),
        "LVRTP": Item(bool, False),
        "NPTS": Item(int, 0, size=3),
        "NPT": Item(int, 0, store="NPTS"),
        "NPS": Item(int, 0, store="NPTS", offset=1),
        **_items("ICNSY2 NHAM", int, status=NO_EFFECT),
        **_items("RMNAME EPNAME", str, status=NO_EFFECT),
    },
    MXSYM="MXLAM",
)

GROUPS = {"INPUT": INPUT, "BASIS": BASIS, "BASIS9": BASIS9, "POTL": POTL, "POTL9": {"ITYPE": Item(int, 1)}}
