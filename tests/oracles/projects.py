from itertools import product


def tiny(rng):
    size = rng.randint(1, 5)
    tables = {
        key: [rng.choice([0, 1, 2.5, 4, 7]) for _ in range(size)]
        for key in ("profit", "risk", "price")
    }
    return {"problem": "projects", "budget": rng.choice([0, 5, 9, 99]), **tables}


def front(plan):
    """The most profitable point first."""
    totals = [
        [
            sum(x * v for x, v in zip(chosen, table, strict=True))
            for table in (plan.profit, plan.risk, plan.price)
        ]
        for chosen in product((0, 1), repeat=len(plan.price))
    ]
    kept = []
    for loss, risk in sorted(
        (-profit, risk) for profit, risk, price in totals if price <= plan.budget
    ):
        if not kept or risk < kept[-1][1]:
            kept.append((-loss, risk))
    return kept


def optimum(plan):
    return front(plan)[0][0]
