"""Our searches on the public sets, beside the peers, in percent above the best known values."""

from typing import Any

from common import Options, above, open_gap, public_set, show, side_by_side, solve
from peers import ask


def run(options: Options) -> None:
    """The sets with vehicles in 5 s, and the others in 10 s."""
    if "agv-job-shop" in options.problems:
        table = show(
            "Brandimarte", side_by_side(options, _shop, public_set(options, "brandimarte"))
        )
        print(table.mean(numeric_only=True).round(3).to_string())
        files = public_set(options, "bilge-ulusoy") + public_set(options, "deroussi")
        table = show("With vehicles", side_by_side(options, lambda item: _one_run(item, 5), files))
        print(
            f"mean {table['tabu'].mean():.3f}; reached {(table['tabu'] <= 0).sum()} of {len(table)}"
        )
        _hard_shops(options)
    if "cell-layout" in options.problems:
        table = show("QAPLIB", side_by_side(options, _assignment, public_set(options, "qaplib")))
        print(table.mean(numeric_only=True).round(3).to_string())
        print(f"up to size 42, in 5 s: {table.loc[table['size'] <= 42, 'at 5 s'].mean():.3f}")


def _hard_shops(options: Options) -> None:
    flexible = public_set(options, "open-fjsp")
    for title, files in {
        "Hard job shops": public_set(options, "jsplib-hard"),
        "Dauzère-Pérès and Behnke": [
            f for f in flexible if f[0].name.startswith(("dpp", "behnke"))
        ],
    }.items():
        table = show(title, side_by_side(options, lambda item: _one_run(item, 10), files))
        print(f"mean {table['tabu'].mean():.3f}")


def _shop(item: Any) -> dict[str, Any]:
    shop, published = item
    found = [solve(shop, "tabu", 10, seed).objective for seed in range(3)]
    peer = ask("pyjobshop", shop, 10)
    return {
        "instance": shop.name,
        "best": min(found),
        "tabu": above(sum(found) / len(found), published.upper),
        "CP-SAT": above(peer["objective"], published.upper),
        "CP-SAT's open gap": open_gap(peer["objective"], peer["bound"]),
    }


def _one_run(item: Any, seconds: float) -> dict[str, Any]:
    shop, published = item
    found = solve(shop, "tabu", seconds).objective
    return {"instance": shop.name, "tabu": above(found, published.upper)}


def _assignment(item: Any) -> dict[str, Any]:
    plan, published = item
    ours = solve(plan, "heuristic", 10)
    halfway = min(point.objective for point in ours.trace if point.seconds <= 5)
    return {
        "instance": plan.name,
        "size": plan.machines,
        "proven": published.lower == published.upper,
        "at 5 s": above(halfway, published.upper),
        "ours": above(ours.objective, published.upper),
        "SciPy": above(ask("scipy_restarts", plan, 10)["objective"], published.upper),
        "pymoo": above(ask("pymoo_permutations", plan, 10)["objective"], published.upper),
    }
