import sys
from pathlib import Path

# The reference solvers and random problems are shared with the accuracy study.
sys.path.append(str(Path(__file__).parents[2] / "benchmarks"))
