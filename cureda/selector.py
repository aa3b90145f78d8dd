"""Pickles made by release 1.0 look for `CURSelector` here."""

from cureda.core.selector import CURSelector

__all__ = ["CURSelector"]
