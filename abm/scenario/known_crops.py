"""Published figures for common crops, for a scenario that does not give its own."""

import re
from typing import NamedTuple

from streamflow.names import fold

Figure = float | tuple[float, float] | None
"""As published: one value, a range, or none."""

FAO_56 = "Allen, Pereira, Raes and Smith (1998), FAO Irrigation and Drainage Paper 56"
SOURCES = {
    "ky": f"{FAO_56}, Table 24",
    "salt_threshold_ds_m": f"{FAO_56}, Table 23",
    "salt_slope_pct_per_ds_m": f"{FAO_56}, Table 23",
}


class KnownCrop(NamedTuple):
    ky: Figure
    salt_threshold_ds_m: Figure
    salt_slope_pct_per_ds_m: Figure
    bushel_lb: float | None = None  # the USDA's standard weight


CROPS = {
    "alfalfa": KnownCrop(1.1, 2.0, 7.3),
    "almond": KnownCrop(None, 1.5, 19.0),
    "apricot": KnownCrop(None, 1.6, 24.0),
    "barley": KnownCrop(None, 8.0, 5.0, 48),
    "bean": KnownCrop(1.15, 1.0, 19.0),
    "broccoli": KnownCrop(None, 2.8, 9.2),
    "cabbage": KnownCrop(0.95, (1.0, 1.8), (9.8, 14.0)),
    "canola": KnownCrop(None, None, None, 50),
    "carrot": KnownCrop(None, 1.0, 14.0),
    "cotton": KnownCrop(0.85, 7.7, 5.2),
    "durum_wheat": KnownCrop(None, (5.7, 5.9), (3.8, 5.5), 60),
    "forage_maize": KnownCrop(None, 1.8, 7.4),
    "grape": KnownCrop(0.85, 1.5, 9.6),
    "grapefruit": KnownCrop((1.1, 1.3), 1.8, 16.0),
    "lettuce": KnownCrop(None, (1.3, 1.7), 12.0),
    "maize": KnownCrop(1.25, 1.7, 12.0, 56),
    "oat": KnownCrop(None, None, None, 32),
    "onion": KnownCrop(1.1, 1.2, 16.0),
    "orange": KnownCrop((1.1, 1.3), 1.7, 16.0),
    "pea": KnownCrop(1.15, 1.5, 14.0),
    "peach": KnownCrop(None, 1.7, 21.0),
    "peanut": KnownCrop(0.7, 3.2, 29.0),
    "pepper": KnownCrop(1.1, (1.5, 1.7), (12.0, 14.0)),
    "plum": KnownCrop(None, 1.5, 18.0),
    "potato": KnownCrop(1.1, 1.7, 12.0),
    "rice": KnownCrop(None, 3.0, 12.0, 45),
    "rye": KnownCrop(None, None, None, 56),
    "safflower": KnownCrop(0.8, None, None),
    "sorghum": KnownCrop(0.9, 6.8, 16.0, 56),
    "soybean": KnownCrop(0.85, 5.0, 20.0, 60),
    "spring_wheat": KnownCrop(1.15, 6.0, 7.1, 60),
    "sugar_beet": KnownCrop(1.0, 7.0, 5.9),
    "sugar_cane": KnownCrop(1.2, 1.7, 5.9),
    "sunflower": KnownCrop(0.95, None, None),
    "tomato": KnownCrop(1.05, (0.9, 2.5), 9.0),
    "watermelon": KnownCrop(1.1, None, None),
    "wheat": KnownCrop((1.05, 1.15), 6.0, 7.1, 60),  # from winter wheat to spring wheat
    "winter_wheat": KnownCrop(1.05, 6.0, 7.1, 60),
}
OTHER_NAMES = {
    "maize": ("corn", "grain_corn", "corn_grain", "field_corn", "maiz"),
    "forage_maize": ("corn_silage", "silage_corn", "maize_silage", "silage_maize"),
    "alfalfa": ("alfalfa_hay", "lucerne"),
    "barley": ("cebada",),
    "bean": ("dry_bean", "frijol"),
    "cotton": ("algodon",),
    "durum_wheat": ("durum",),
    "peanut": ("groundnut",),
    "rice": ("arroz",),
    "safflower": ("cartamo",),
    "sorghum": ("grain_sorghum", "milo", "sorgo"),
    "soybean": ("soy", "soya"),
    "sugar_beet": ("sugarbeet",),
    "sugar_cane": ("sugarcane",),
    "wheat": ("trigo",),
}
_NAMES = {name: name for name in CROPS} | {
    other: name for name, others in OTHER_NAMES.items() for other in others
}
# Words that leave the plant the same. "Sweet" does not: a sweet potato is no potato.
_QUALIFIER = re.compile(
    r"winter|spring|summer|autumn|fall|early|late|irrigated|rainfed|dryland|\d+"
)


def known_name(written: str) -> str | None:
    """The crop of the table that a name such as "Summer corn" or "almonds" means."""
    words = re.findall(r"[a-z0-9]+", fold(written))
    for name in ("_".join(words), "_".join(w for w in words if not _QUALIFIER.fullmatch(w))):
        for singular in (name, name.removesuffix("s"), name.removesuffix("es")):
            if singular in _NAMES:
                return _NAMES[singular]
    return None


def bushel_lb(written: str) -> float | None:
    name = known_name(written)
    return CROPS[name].bushel_lb if name else None
