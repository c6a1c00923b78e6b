"""Hold a simulation's boundaries as they are in one stress period."""

from abm.aquifer.modflow.deck import Block, Deck, InputFile, keyword, words
from abm.aquifer.modflow.support import arrays_in
from streamflow.errors import InputError

# Their period blocks change single settings, which last; other packages replace their whole list.
_CUMULATIVE = {"sfr", "maw"}
# A coupled run hands only heads from one step to the next, and follows the district's calendar.
_STATEFUL = {"lak", "uzf", "csub"}
_TIMED = {"ts6", "tas6", "tvk6", "tvs6", "thickstrt"}


def hold_period(deck: Deck, period: int) -> None:
    """Rewrite the deck to have one transient period, with the boundaries of `period`."""
    _require_holdable(deck, period)
    for kind, file in deck.packages():
        blocks = [
            block
            for block in file.blocks
            if block.name == "period" and int(block.label.split()[0]) <= period
        ]
        if kind == "sto":
            lines = ["transient"]
        elif "readasarrays" in file.options():
            lines = _latest_arrays(blocks)
        else:
            lines = [x for b in (blocks if kind in _CUMULATIVE else blocks[-1:]) for x in b.lines]
        file.blocks = file.without("period") + ([Block("period", "1", lines)] if lines else [])
    units = [line for line in deck.timing.lines("options") if keyword(line) == "time_units"]
    deck.timing.blocks = [Block("options", "", units)]
    set_periods(deck.timing, [1.0])


def set_periods(timing: InputFile, lengths: list[float]) -> None:
    """Give a TDIS file periods of one step each."""
    timing.blocks = [
        *(block for block in timing.blocks if block.name == "options"),
        Block("dimensions", "", [f"nper {len(lengths)}"]),
        Block("perioddata", "", [f"{length:.17g} 1 1.0" for length in lengths]),
    ]


def _latest_arrays(blocks: list[Block]) -> list[str]:
    arrays: dict[str, list[str]] = {"irch": [], "ievt": []}  # MODFLOW wants these first
    arrays |= arrays_in([line for block in blocks for line in block.lines])
    return [line for lines in arrays.values() for line in lines]


def _require_holdable(deck: Deck, period: int) -> None:
    sizes = {keyword(line): words(line)[-1] for line in deck.timing.lines("dimensions")}
    count = sizes.get("nper", "1")
    if count.isdigit() and period > int(count):
        raise InputError(
            f"aquifer.stress_period is {period}, but the MODFLOW model has {count} periods. "
            f"Choose one from 1 to {count}."
        )
    kinds = {kind for kind, _ in deck.packages()}
    for kind in sorted({"sto", "ic", "npf"} - kinds):
        raise InputError(
            f"The MODFLOW model has no {kind.upper()} package, which a run through time needs. "
            "Add one."
        )
    found = ["several models"] if len(deck.root.lines("models")) > 1 else []
    for kind, file in deck.packages():
        names = ({kind} & (_STATEFUL | {"disu"})) | (file.options() & _TIMED)
        found += [f"{name.upper()} ({file.origin})" for name in sorted(names)]
    if found:
        raise InputError(
            f"A district cannot be coupled to a MODFLOW model with {', '.join(found)}. It needs "
            "one model on a DIS or DISV grid, whose only state is its heads and whose boundaries "
            "hold still. Replace these, for example by RIV, GHB or RCH with fixed values."
        )
