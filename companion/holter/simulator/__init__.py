"""The recorder's own firmware on a modelled board, card and patient. See docs/simulator.md."""

from holter.simulator.audit import Audit
from holter.simulator.errors import SimulationError
from holter.simulator.study import SimulatedStudy, simulate_study

__all__ = ["Audit", "SimulatedStudy", "SimulationError", "simulate_study"]
