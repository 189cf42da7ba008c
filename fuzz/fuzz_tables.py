"""Fuzz the readers of tables and free-format records. Any bytes must give a potential or an InputError.

pip install atheris
python fuzz/fuzz_tables.py -max_total_time=600
"""

import contextlib
import sys
import tempfile
import warnings
from pathlib import Path

import atheris
import numpy as np
import scipy.interpolate  # noqa: F401  Loaded here so that it is not instrumented.

with atheris.instrument_imports(include=["pairbound"]):
    from pairbound._text import decode
    from pairbound.errors import InputError, PhysicsWarning
    from pairbound.potentials.records import Records
    from pairbound.potentials.tables.reader import parse_table

POINTS = [(2.5, 900.0), (3.0, 20.5), (3.5, -80.25), (5.0, -12.0), (9.0, -0.35)]
SEEDS = [
    "R (angstrom),V0 (cm-1),V2 (cm-1)\n" + "".join(f"{r},{v},{v / 8}\n" for r, v in POINTS),
    "Title\n# method = rkhs\n# tail = 6\nR/bohr;theta/deg;V/K\n"
    + "".join(f"{r};{theta};{v}\n".replace(".", ",") for r, v in POINTS for theta in (0, 90, 180)),
    "# length = nm\n# energy = meV\n# homonuclear = yes\n# ragged = yes\nR\t0 deg\t90°\n"
    + "".join(f"{r}D0\t{v}\t{2 * v}\n" for r, v in POINTS),
    '# wall = none\n# decimal = point\n,R,"V(0,0)","V(2,2)"\n,Å,eV,eV\n'
    + "".join(f'1,{r},"{9 * v:,}",{v}\n' for r, v in POINTS),
    "# Method: MP2\nR (pm) E (eV) remarks\n" + "".join(f"{100 * r} {v} two words\n" for r, v in POINTS),
    "3 2*1.5D0,\n\n 5.-3 ! remark\n1,2,3 4\n",
]


def read(data: bytes) -> None:
    try:
        text = decode(data, "fuzz")
    except InputError:
        return
    with contextlib.suppress(InputError):
        records = Records(text, name="fuzz")
        for count in (3, 1, 4):
            values = records.read(count)
            assert len(values) == count and np.isfinite(values).all()
    for stated in ({}, {"columns": ["R", "V0", "V2"], "length": "bohr", "energy": "K"}):
        try:
            table = parse_table(text, "fuzz", **stated)
        except InputError as error:
            assert str(error).isprintable(), "a message must be safe in a terminal"
            continue
        outside = max(table.kinks)
        assert np.isfinite(table(outside * np.array([1.0, 1.5, 100.0]))).all()


def main() -> None:
    warnings.simplefilter("error")
    warnings.simplefilter("ignore", PhysicsWarning)
    with tempfile.TemporaryDirectory() as corpus:
        for number, seed in enumerate(SEEDS):
            Path(corpus, str(number)).write_bytes(seed.encode())
        Path(corpus, "wide").write_bytes(SEEDS[0].encode("utf-16"))
        atheris.Setup([*sys.argv, corpus, "-max_len=2000", "-timeout=10"], read)
        atheris.Fuzz()


if __name__ == "__main__":
    main()
