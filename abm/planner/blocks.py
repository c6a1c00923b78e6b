"""The groups of limits and variables that join the annual problem when a plan needs them."""

from enum import IntFlag, auto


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


RELEASES = Block.MAX_RELEASE | Block.MIN_RELEASE | Block.STORAGE
MONTHLY = RELEASES | Block.WELL_PEAK | Block.CANAL_CAPACITY
SPELLS = Block.TOP_UP | Block.SHORTAGE


def joined(blocks: Block, more: Block) -> Block:
    """A monthly limit brings the wells' answer to it."""
    return blocks | more | (Block.TOP_UP if more & (MONTHLY | SPELLS) else Block.CORE)
