"""The values that describe a basin.

A `Scenario` is plain, frozen data. It holds its tables, its flow record and any MODFLOW files,
so it can be stored as JSON or sent to a worker that sees none of the user's folders.
Lists of twelve run from January to December, whenever the water year starts.
"""

from abm.scenario.schema.scenario import Scenario

__all__ = ["Scenario"]
