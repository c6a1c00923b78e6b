"""The groups of limits and variables that join the annual problem when a plan needs them."""

from enum import IntFlag, auto
from functools import cache
from typing import TYPE_CHECKING


class Block(IntFlag):
    CORE = 0  # land, crop areas, well capacities and the allocation limit
    MODULE_SUPPLY = auto()
    CANAL_SUPPLY = auto()
    LEACHING = auto()
    TOTAL_PUMPING = auto()  # the cap and the base
    WELL_PEAK = auto()
    CANAL_CAPACITY = auto()
    MAX_RELEASE = auto()
    MIN_RELEASE = auto()
    STORAGE = auto()
    TOP_UP = auto()  # full spells
    SHORTAGE = auto()  # spells with no water from the dam, and the crops that go short in them
    EXCESS = auto()  # the linearised limits may be passed: a step back toward feasible plans

    if not TYPE_CHECKING:  # these run dozens of times a year, and the standard ones are slow
        __or__, __and__ = cache(IntFlag.__or__), cache(IntFlag.__and__)
        __contains__, __hash__ = cache(IntFlag.__contains__), int.__hash__


RELEASES = Block.MAX_RELEASE | Block.MIN_RELEASE | Block.STORAGE
MONTHLY = RELEASES | Block.WELL_PEAK | Block.CANAL_CAPACITY
SPELLS = Block.TOP_UP | Block.SHORTAGE
BY_DEMAND = Block.MODULE_SUPPLY | Block.SHORTAGE  # they need the year's demand as a variable


@cache
def joined(blocks: Block, more: Block) -> Block:
    """A monthly limit brings the wells' answer to it."""
    return blocks | more | (Block.TOP_UP if more & (MONTHLY | SPELLS) else Block.CORE)
