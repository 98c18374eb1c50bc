"""The spectra in a results file, for the figures of single communities."""

from glvsim.ecology.status import STATUS_NAMES
from glvsim.results.reader import ResultsFile
from glvsim.results.slabs import replicate_slabs
from glvsim.studies.spectrum import Gallery, Portrait


class StoredGallery(Gallery):
    def __init__(self, results: ResultsFile) -> None:
        super().__init__(results.experiment)
        self.results = results

    def first_feasible(self, index: tuple[int, ...]) -> int | None:
        cutoff = self.experiment.cell(index).model.equations.cutoff
        for run in replicate_slabs(self.results.replicates):
            if (feasible := self.results.read("min_abundance", (*index, run)) > cutoff).any():
                return int(run.start + feasible.argmax())
        return None

    def portrait(self, index: tuple[int, ...], replicate: int, of_interactions: bool) -> Portrait:
        cell, prefix = self.experiment.cell(index), "interactions_" if of_interactions else ""
        names = [
            "abundances",
            f"{prefix}eigenvalues_real",
            f"{prefix}eigenvalues_imag",
            f"{prefix or 'jacobian_'}diagonal",
        ]
        place = (*index, replicate)
        abundances, real, imag, diagonal = (self.results.read(name, place)[: cell.ensemble.species] for name in names)
        status = STATUS_NAMES[self.results.read("status", place)]
        feasible = bool(self.results.read("feasible", place))
        return Portrait(cell, replicate, status, feasible, abundances, real + 1j * imag, diagonal, of_interactions)
