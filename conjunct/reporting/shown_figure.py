"""A figure that a notebook shows by itself."""

import io

from matplotlib.figure import Figure

SCREEN_DPI = 110


class ShownFigure(Figure):
    """Matplotlib's own appear only once pyplot or a magic has set up its inline backend."""

    def _repr_png_(self) -> bytes:
        self.savefig(png := io.BytesIO(), format="png", dpi=SCREEN_DPI)
        return png.getvalue()
