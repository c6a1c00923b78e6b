"""The answers of an outlook and of a comparison, for the terminal, the summary and the report.

Nothing here draws, so a command that writes no report never waits for Matplotlib.
"""

from collections.abc import Mapping

import pandas as pd

from conjunct.reporting.page import Opening
from conjunct.reporting.words import typed

Tables = Mapping[str, pd.DataFrame]


def sentences(opening: Opening) -> list[str]:
    """The paragraphs of an answer as plain text."""
    texts = (*opening.answer, *opening.risks, *opening.trust)
    return [typed(f"{text.lead} {text.text}".strip()) for text in texts]
