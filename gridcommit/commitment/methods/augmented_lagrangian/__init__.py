"""`augmented-lagrangian`: the relaxation of Wang, Shahidehpour, Kirschen, Mokhtari and Irisarri (1995)."""

from gridcommit.commitment.methods.augmented_lagrangian.method import Options, solve

__all__ = ["Options", "solve"]
