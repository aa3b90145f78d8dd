"""The methods that pick rows and columns: one module per family, and one registry."""

from cureda.methods.registry import METHODS, Method, MethodChoice, parse_method

__all__ = ["METHODS", "Method", "MethodChoice", "parse_method"]
