"""Fuzz the reader of decks, from bytes to checked plans. Any bytes must give plans or an InputError.

pip install atheris
python fuzz/fuzz_namelist.py -max_total_time=600
"""

import contextlib
import sys
import tempfile
import warnings
from pathlib import Path

import atheris
import scipy.optimize  # noqa: F401  Loaded here so that it is not instrumented.

with atheris.instrument_imports(include=["pairbound"]):
    from pairbound import limits
    from pairbound._text import decode
    from pairbound.decks.items import GROUPS
    from pairbound.decks.plan import read_plans
    from pairbound.decks.script import script
    from pairbound.errors import InputError, PhysicsWarning

CONTROL = " &INPUT LABEL='it''s', URED=5.5, RMIN=2, RMATCH=3.5, RMAX=9., DR=5.-2, {} /\n"
BOUND = "EMIN=-50, EMAX=-1.D0, JTOTU=1, "
WELL = "NTERM=2,1, NPOWER=-12,-6,0, E=-2., A=1,-2,.1, RM=3.5, EPSIL=60 /\n"
SEEDS = [
    CONTROL.format(control) + f" &BASIS {basis} /\n{more} &POTL MXLAM=2, LAMBDA={terms}, {WELL}"
    for control, basis, more, terms in (
        (BOUND + "NPERT=1, NPOW=2, NCONV=1, IREF=2, LASTIN=0", "ITYPE=1, BE=2, JMAX=2", "", "0,2"),
        (BOUND + "IPROPL=9; TOLHIL=0; RMID=5; STEPS=9; EPS=60", "ITYPE=31 BE=2 NLEVEL=2 JLEVEL=0 1", "", "0,1"),
        (BOUND + "MONQN=0,1", "ITYPE=22, IBOUND=1, NLEVEL=2, JLEVEL=3*0,1, WE=9, BE=1", "", "3*0,0,1,1"),
        (BOUND + "CONFRQ=1, EMAXBD=T", "ITYPE=3, IDENT=1, BE=2, JMAX=1, WT=1,1 ! alike\n", "", "0,0,0,1,1,2"),
        (BOUND + "DNRG=10", "ITYPE=4, A=3,2, B=2, C=1, JMAX=1, J2MAX=1, ISYM=1", "", "4*0,1,0,0,1"),
        (BOUND + "RCTRCT=4, ECTRCT=90", "ITYPE=5, A=2, B=2, C=1, JMAX=2, KMAX=2, ISYM=,,1,1", "", "0,0,2,0"),
        (BOUND + "IWAVE=9", "ITYPE=6, IASYMU=5, NLEVEL=2", "0 0 0.\n1.\n1 0 4.\n.7 0 -.7\n", "0,0,2,2"),
        (BOUND + "THETST=3, PHILW=45", "ITYPE=8, ROTI=3,3,90, J1MAX=1, J2MAX=1", "", "0,0,1,0"),
        (BOUND + "FLDMAX=2, MONQN=0,1,0", "ITYPE=9, ROTI(1:3)=4,.1,1, JMAX=1", " $BASIS9 LMAX=1 $END\n", "0,1"),
        ("FLDMAX=90, NNRG=2, ENERGY=0,-1, IREF=1", "ITYPE=9", " &BASIS9 INUCA=1, HFSPLA=1.4 &END\n", "0,1"),
    )
]
WORDS = [f" {name}=" for table in GROUPS.values() for name in table]
WORDS += [*(f"&{name} " for name in GROUPS), "1E300", "1E-300", "-1", "999999999", ".FALSE.", "(2)=", "2*"]


def read(data: bytes) -> None:
    try:
        text = script(read_plans(decode(data, "fuzz"), None))
    except InputError as error:
        assert str(error).isprintable(), "a message must be safe in a terminal"
        return
    compile(text, "converted", "exec")


def main() -> None:
    warnings.simplefilter("error")
    warnings.simplefilter("ignore", PhysicsWarning)
    # Small limits keep each try short.
    limits.channels, limits.repeats = 60, 200
    with tempfile.TemporaryDirectory() as folder:
        corpus, words = Path(folder, "corpus"), Path(folder, "words")
        corpus.mkdir()
        words.write_text("".join(f'"{word}"\n' for word in WORDS))
        for number, seed in enumerate(SEEDS):
            read_plans(seed, None)
            (corpus / str(number)).write_bytes(seed.encode())
        (corpus / "wide").write_bytes(SEEDS[0].encode("utf-16"))
        options = [f"-dict={words}", f"-artifact_prefix={Path.cwd()}/", "-max_len=1000", "-timeout=20"]
        atheris.Setup([*sys.argv, str(corpus), *options], read)
        with contextlib.chdir(folder):
            atheris.Fuzz()


if __name__ == "__main__":
    main()
