"""Maximising the penalised likelihood: starts, objective, optimiser and solver."""
