"""Requests with their right answers: those that ship with the package, and those drawn at random."""

from psc220.tools.vectors.held import Vector, all_vectors, by_function, by_mistake, selected

__all__ = ["Vector", "all_vectors", "by_function", "by_mistake", "selected"]
