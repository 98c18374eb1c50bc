"""What the formulas predict. Where one does not hold, it raises NotApplicable and says why."""

from glvsim.errors import GlvsimError


class NotApplicable(GlvsimError):
    """The message completes the sentence "There is no prediction, because ..."."""
