"""The public names of `cuts` that are defined in `polyrep`, whose problems need them too."""

from polyrep.jobs.certifying import save_certificate
from polyrep.jobs.verifying import verify
from polyrep.polyhedra.faces.rank import Rank
from polyrep.proofs.derivation import Derivation, DerivationError, Proof
from polyrep.proofs.ranks import RankBounds
from polyrep.proofs.steps import MirStep, SplitStep, Step
from polyrep.separators.protocol import Cut, Separator

__all__ = [
    "Cut",
    "Derivation",
    "DerivationError",
    "MirStep",
    "Proof",
    "Rank",
    "RankBounds",
    "Separator",
    "SplitStep",
    "Step",
    "save_certificate",
    "verify",
]
