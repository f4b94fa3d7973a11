"""Encoder: a whole-number form -> clauses."""

from restow.encodings.sat.cnf import Cnf

__all__ = ["Cnf"]
