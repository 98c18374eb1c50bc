"""Warns when a stored file may be affected by a known fault of the release that wrote it."""

from collections.abc import Iterator

from glvsim.errors import flag
from glvsim.results.reader import ResultsFile
from glvsim.results.slabs import slabs
from glvsim.results.summary import Summary


def _since_0_1(results: ResultsFile) -> Iterator[str]:
    summary, assembly = Summary(results), results.config["study"] == "assembly"
    models = [cell.model.equations for cell in results.experiment.cells]
    linear = any(model.linear for model in models)

    def any_replicate(*conditions: str) -> bool:
        return bool(summary.count(*conditions).any())

    if assembly and any(model.immigration for model in models):
        yield "species that only immigration keeps up were counted as survivors"
    searched = not assembly and "feasible" in summary.flags and not all(model.linear for model in models)
    if searched and any_replicate("not feasible"):
        yield "an equilibrium that the dynamics do not reach was called unfeasible"
    if "unreachable" in summary.flags and any_replicate("unreachable", "not certified"):
        yield "a pool whose search came to no end was called unreachable"
    if assembly and linear and any_replicate("not certified"):
        yield "some certificates were missed, as of food chains"
    if linear and (any_replicate("singular") or any_replicate("marginal") or (not assembly and _has_zero(results))):
        yield "abundances that span many decades could be called singular, marginal or zero"
    if "predicted_max_real" in results.variables and any(cell.ensemble.is_sparse for cell in results.experiment.cells):
        yield "the random-matrix laws were applied to sparse matrices"
    if "log10_omega" in results.variables and _smallest(results, "log10_omega") < -12:
        yield "a very small Omega was not checked against its lower bound"


def _has_zero(results: ResultsFile) -> bool:
    """Whether some smallest abundance is at the level of rounding errors."""
    return "min_abundance" in results.variables and _smallest(results, "min_abundance", magnitude=True) < 1e-14


def _smallest(results: ResultsFile, name: str, magnitude: bool = False) -> float:
    pieces = (results.read(name, index) for index, _ in slabs([*map(range, (*results.shape, results.replicates))]))
    return min((abs(piece) if magnitude else piece)[piece == piece].min(initial=1.0) for piece in pieces)


def outdated(results: ResultsFile) -> str | None:
    """A warning, if this release could give the file's experiment other values than it holds."""
    version = results.provenance["glvsim_version"]
    if not (version.startswith("0.1.") and (faults := list(_since_0_1(results)))):
        return None
    return (
        f"Warning: {results.path} was written by glvsim {version}, in which {'; '.join(faults)}. "
        f"Some of its values may be wrong. To compute them again, run its experiment with {flag('--force')}."
    )
