"""Fallah Sanami, Ramezanian and Shafiei Nikabadi (2016): table 1, the tile case and its sweep."""

from optgap.api.single import generate, load
from optgap.compare.running.study_file import scale
from optgap.papers.findings import Findings
from optgap.papers.lab import Lab
from optgap.problems.base import Instance

_TABLE_1 = (
    ((2, 2, 2, 2), 595, 595),
    ((3, 3, 2, 3), 8493, 8449.3),
    ((5, 3, 2, 3), 15333, 10788),
    ((5, 5, 2, 5), 43622, 37212),
    ((7, 5, 2, 5), 59840, 41048),
    ((10, 5, 2, 5), 84400, 58391),
    ((10, 7, 2, 7), 158466, 109350),
    ((10, 10, 2, 10), 335210, 211930),
    ((10, 10, 2, 15), 698380, 483840),
    ((15, 10, 2, 10), 510880, 372400),
)
"""Products, stages, machines and periods; PSO; ICA."""
_TABLE_6 = {-30: 4.79e6, -20: 5.41e6, -10: 5.49e6, 10: 5.69e6, 20: 5.66e6, 30: 5.78e6}
"""PSO's total by the change of the outsourcing cost, in percent."""


def _plant(size: tuple[int, ...], seed: int, generator: str) -> Instance:
    sizes = dict(zip(("products", "stages", "machines", "periods"), size, strict=True))
    return generate("lot-sizing", generator=generator, seed=seed, **sizes)


def findings(lab: Lab) -> Findings:
    """The tile case rests on the paper's data, and table 1 on its sizes and ranges."""
    tile = load("tile")
    ours = lab.exact(tile, patient=True)
    rows = [
        lab.beside(ours, "tile case, PSO (table 8)", 5_644_033, tile, "pso"),
        lab.beside(ours, "tile case, ICA (table 11)", 3_785_000, tile, "ica", rounding=50),
    ]
    prices = tile.to_dict()["outsourcing_cost"]
    for change, total in _TABLE_6.items():
        varied = load(tile, outsourcing_cost=scale(prices, 1 + change / 100))
        item = f"tile case, outsourcing cost {change:+}%, PSO (table 6)"
        rows.append(lab.beside(lab.exact(varied), item, total, varied, "pso", rounding=5000))
    for number, (size, *values) in enumerate(lab.sizes(_TABLE_1, 3), 1):
        plant = _plant(size, number, "paper")
        ours = lab.exact(plant)
        rows += [
            lab.beside(
                ours, f"table 1, row {number}, {name.upper()}", value, plant, name, same_data=False
            )
            for name, value in zip(("pso", "ica"), values, strict=True)
        ]
    sizes = [size for size, _, _ in lab.sizes(_TABLE_1[2:], 2)]
    duels = [
        lab.duel(
            f"ICA beats PSO on {words}",
            lambda seed, kind=kind: _plant(sizes[seed % len(sizes)], seed, kind),  # type: ignore[misc]
            "ica[iterations=0]",
            "pso[iterations=50]",
            1250,
        )
        for kind, words in (("paper", "the paper's ranges"), ("balanced", "balanced plants"))
    ]
    return Findings(
        rows,
        duels,
        [
            "ICA's plan for the tile case (table 9) leaves about 7,220 of the 18,798 demanded "
            "units unsupplied, which explains a cost below the bound. Damaged digits in our copy "
            "could account for some of that shortfall. PSO's plan (table 5) is feasible; it costs "
            "5,650,693 by our checker, with the holding and purchases as printed.",
            "The paper does not say how an overrun of capacity is repaired. Our reruns scale the "
            "period's lots down and buy the rest. ICA may stop early, when one empire is left.",
        ],
    )
