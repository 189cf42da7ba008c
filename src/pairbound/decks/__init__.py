"""Input decks of BOUND and FIELD: namelist text in, pairs and searches out. The Fortran's names stay in here."""
