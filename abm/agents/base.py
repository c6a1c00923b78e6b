"""What every agent of a basin has."""

from typing import TYPE_CHECKING

import mesa

if TYPE_CHECKING:
    from abm.model import BasinModel


class BasinAgent(mesa.Agent):
    model: "BasinModel"
