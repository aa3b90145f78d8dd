"""Table -> Table, by named steps."""

from cureda.preparation.pipeline import parse_steps, prepare
from cureda.preparation.proposals import Proposal, propose
from cureda.preparation.steps import STEPS, Step

__all__ = ["STEPS", "Proposal", "Step", "parse_steps", "prepare", "propose"]
