"""The sections of an outlook and of a comparison."""

from conjunct.reporting import answers, figures
from conjunct.reporting.page import Block, Chart, Section, Table, Text
from conjunct.reporting.sections import common
from conjunct.reporting.sections.answer import INTRODUCTION, SCORES
from conjunct.reporting.sections.background import assumptions
from conjunct.reporting.words import MISSING, amount, sentence_case, spoken
from conjunct.results.stored import Results

FAN = "The line is the median; the dark band holds half of the futures, the pale one nine in ten."
ODDS = {
    "shortfall": "Shortfall in that year",
    "shortfall_cumulative": "At least one shortfall by then",
    "spill": "Spill in that year",
    "spill_cumulative": "At least one spill by then",
}


def answer(results: Results) -> Section:
    """The command's own sentences."""
    blocks: list[Block] = [Text(INTRODUCTION)]
    blocks += [Text(_cubed(sentence), tone="headline") for sentence in results.summary["answer"]]
    if "variants" in results:
        blocks.append(Text(f"SUS is sustainability and SC is spill control. {SCORES}"))
        notes = [n for n in answers.inflow_notes(results) if n != results.scenario.inflows.note]
        blocks += [Text(note, "The inflow of a variant.", "note") for note in notes]
    blocks += [*common.troubles(results), assumptions(results)]
    return Section("answer", "The answer", blocks)


def plan(results: Results) -> Section:
    storages = [
        {
            "Reservoir": spoken(row["reservoir"]),
            "Stored (hm³)": amount(row["storage_hm3"], 4),
            "Minimum (hm³)": amount(row["min_storage_hm3"], 4),
            "Capacity (hm³)": amount(row["capacity_hm3"], 4),
        }
        for row in results.storages.to_dict("records")
    ]
    caption = "The plan as it goes if the expected inflow comes. If less comes, water is rationed."
    chart = Chart(figures.outlook_plan, "Crops and water", caption)
    return Section("plan", "This year", [Table("Storage at the start", storages), chart])


def odds(results: Results) -> Section:
    rows = [
        {"Year": str(int(row["year"]))} | {t: answers.chance(row, name) for name, t in ODDS.items()}
        for _, row in results.odds.iterrows()
    ]
    caption = f"The share of {common.on_futures(results)} in which each event happened."
    return Section(
        "odds",
        "The years ahead",
        [
            Chart(figures.outlook_odds, "Shortfalls and spills", caption),
            Table("The odds", rows, "Year 1 is the coming one. Brackets are 95 % intervals."),
            Chart(figures.outlook_storage, "Storage", FAN),
            Chart(figures.outlook_irrigated_area, "Irrigated area", FAN),
        ],
    )


def variants(results: Results) -> Section:
    about = results.variants.to_dict("records")
    described = [{"Variant": row["variant"], "What it is": row["description"]} for row in about]
    table = results.differences.dropna(subset="difference")
    rows = [
        {
            "Variant": row["variant"],
            "Score": _heading(row["score"], results.scenario.currency),
            "Base": answers.amount(row["base_mean"], row["score"]),
            "With the change": answers.amount(row["variant_mean"], row["score"]),
            "Difference": answers.amount(row["difference"], row["score"], "+"),
            "95 % interval": MISSING
            if row["runs"] < 2
            else " to ".join(
                answers.amount(row[end], row["score"], "+") for end in ("low", "high")
            ),
        }
        for row in table[table["score"].isin(answers.SCORES)].to_dict("records")
    ]
    differences = Chart(
        figures.compare_differences,
        "What each change does",
        "To the right of zero the variant has more than the base; to the left, less. Where a "
        "line crosses zero, the difference may be luck.",
    )
    spread = Chart(
        figures.compare_scores,
        "The range of outcomes",
        "Ranges can overlap though one variant is ahead in every future, since wet and dry "
        "futures move all variants together. The differences above are the sharper test.",
    )
    blocks: list[Block] = [Table("", described, prose=True), differences]
    blocks += [Table("Every difference", rows, folded=True), spread]
    return Section("variants", "The variants", blocks)


def _heading(score: str, currency: str) -> str:
    label, unit, _ = answers.SCORES[score]
    return sentence_case(label) + (f" ({_cubed(unit).format(currency=currency)})" if unit else "")


def _cubed(text: str) -> str:
    return text.replace(" hm3", " hm³").replace("hm3 ", "hm³ ")
