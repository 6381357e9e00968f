"""Per problem: other units, other labels, and "no limit" entries. They share no code with optgap.

`units(fields, money, time, quantity)` returns what the objectives are multiplied by.
"""

import math


def times(value, factor):
    if isinstance(value, list):
        return [times(item, factor) for item in value]
    return value if value is None else value * factor


def scale(record, **factors):
    for key, factor in factors.items():
        if key in record:
            record[key] = times(record[key], factor)


def scale_options(operations, factor):
    for option in (option for options in operations for option in options):
        option[1] = times(option[1], factor)


def renumber(operations, new):
    for option in (option for options in operations for option in options):
        option[0] = new[option[0]]


def shuffled(rng, count):
    """The old index at each new place, and the new place of each old index."""
    old = rng.sample(range(count), count)
    return old, [old.index(i) for i in range(count)]


def set_some(rng, record, key, value):
    """Put the value in at one place and any depth of a table."""
    while isinstance(record[key], list) and rng.random() < 0.8:
        record, key = record[key], rng.randrange(len(record[key]))
    record[key] = value


class JobShop:
    @staticmethod
    def units(shop, money, time, quantity):
        for job in shop["jobs"]:
            scale_options(job, time)
        scale(shop, travel=time)
        return time, 1

    @staticmethod
    def relabel(shop, rng):
        old, new = shuffled(rng, shop["machines"])
        rng.shuffle(shop["jobs"])
        for job in shop["jobs"]:
            renumber(job, new)
        if "travel" in shop:
            old.append(shop["machines"])
            shop["travel"] = [[shop["travel"][a][b] for b in old] for a in old]

    @staticmethod
    def unlimit(shop, rng, large):
        for _ in range(rng.randint(1, 3)):
            if "travel" in shop and rng.random() < 0.5:
                a, b = rng.sample(range(shop["machines"] + 1), 2)
                shop["travel"][a][b] = large
            else:
                rng.choice(rng.choice(rng.choice(shop["jobs"])))[1] = large
        shop["due_dates"] = [large] * len(shop["jobs"])


class Line:
    @staticmethod
    def units(line, money, time, quantity):
        scale(line, mean_time=time, time_variance=time**2, launch_interval=time)
        scale(line, station_length=time * quantity, conveyor_speed=quantity)
        scale(line, utility_cost=money / time, idle_cost=money / time)
        return money, 1

    @staticmethod
    def relabel(line, rng):
        models, stations = (shuffled(rng, len(line[k]))[0] for k in ("demand", "station_length"))
        line["demand"] = [line["demand"][m] for m in models]
        line["station_length"] = [line["station_length"][j] for j in stations]
        for key in ("mean_time", "time_variance"):
            line[key] = line[key] and [[line[key][m][j] for j in stations] for m in models]

    @staticmethod
    def unlimit(line, rng, large):
        if rng.random() < 0.6:
            lengths = line["station_length"]
            line["station_length"] = [rng.choice([large, large, length]) for length in lengths]
        else:
            line[rng.choice(["utility_cost", "idle_cost"])] = large


class Lots:
    @staticmethod
    def units(plant, money, time, quantity):
        scale(plant, demand=quantity, initial_inventory=quantity)
        scale(plant, process_time=time / quantity, capacity=time)
        price = money / quantity
        scale(plant, production_cost=price, holding_cost=price, outsourcing_cost=price)
        return money, 1

    @staticmethod
    def relabel(plant, rng):
        old = shuffled(rng, len(plant["demand"]))[0]
        for key, table in plant.items():
            if isinstance(table, list) and key not in ("machines", "capacity"):
                plant[key] = [table[j] for j in old]

    @staticmethod
    def unlimit(plant, rng, large):
        keys = ["capacity", "capacity", "outsourcing_cost", "production_cost", "holding_cost"]
        set_some(rng, plant, rng.choice([*keys, "process_time", "initial_inventory"]), large)


class Cells:
    @staticmethod
    def units(factory, money, time, quantity):
        for kind in factory["machines"]:
            scale(kind, purchase_cost=money, relocation_cost=money)
            scale(kind, operating_cost=money / time, capacity=time)
        for part in factory["parts"]:
            scale_options(part["operations"], time)
        scale(factory, inter_cell_cost=money, intra_cell_cost=money, deviation_cost=money)
        return money, 1

    @staticmethod
    def relabel(factory, rng):
        old, new = shuffled(rng, len(factory["machines"]))
        factory["machines"] = [factory["machines"][m] for m in old]
        rng.shuffle(factory["parts"])
        for part in factory["parts"]:
            renumber(part["operations"], new)

    @staticmethod
    def unlimit(factory, rng, large):
        kind = rng.choice(factory["machines"])
        option = rng.choice(rng.choice(rng.choice(factory["parts"])["operations"]))
        places = [(kind, key) for key in [*kind, "capacity", "capacity"]] + [(option, 1)]
        places += [(factory, key) for key in factory if key.endswith("_cost")]
        record, key = rng.choice(places)
        record[key] = large


class Layout:
    @staticmethod
    def units(plan, money, time, quantity):
        """Here `time` is the unit of distance."""
        rate = money / time
        scale(plan, slot_distance=time, cell_distance=time)
        scale(plan, intra_cell_cost=rate, inter_cell_cost=rate, relocation_cost=rate)
        for product in plan["products"]:
            scale(product, demand=quantity, batch_size=quantity)
            scale_options(product["operations"], money / quantity)
        return money, (money / quantity) ** 2

    @staticmethod
    def relabel(plan, rng):
        old, new = shuffled(rng, plan["machines"])
        plan["relocation_cost"] = [plan["relocation_cost"][i] for i in old]
        for product in plan["products"]:
            renumber(product["operations"], new)
        for key in ("slot_distance", "cell_distance"):
            old = shuffled(rng, len(plan[key]))[0]
            plan[key] = [[plan[key][a][b] for b in old] for a in old]

    @staticmethod
    def unlimit(plan, rng, large):
        product = rng.choice(plan["products"])
        row = rng.choice(plan[rng.choice(["slot_distance", "cell_distance"])])
        record, key = rng.choice(
            [
                (plan, "inter_cell_cost"),
                (plan["relocation_cost"], 0),
                (product, "batch_size"),
                (rng.choice(rng.choice(product["operations"])), 1),
                (row, rng.randrange(len(row))),
            ]
        )
        record[key] = large


class Mip:
    @staticmethod
    def units(programme, money, time, quantity):
        """Every other real takes the unit of `quantity`, and every other row that of `time`."""
        reals = [v for v in programme["variables"] if not v.get("integer")]
        unit = {v["name"]: quantity for v in reals[::2]}
        for variable in programme["variables"]:
            own = unit.get(variable["name"], 1)
            scale(variable, lower=own, upper=own, cost=money / own)
        for i, row in enumerate(programme["rows"]):
            own = 1 if i % 2 else time
            row["terms"] = {n: own * value / unit.get(n, 1) for n, value in row["terms"].items()}
            scale(row, lower=own, upper=own)
        scale(programme, offset=money)
        return money, 1

    @staticmethod
    def relabel(programme, rng):
        rng.shuffle(programme["variables"])
        rng.shuffle(programme["rows"])

    @staticmethod
    def unlimit(programme, rng, large):
        """A big-M on a variable that has a bound of its own, or one more row that cannot bind."""
        bounded = {v["name"] for v in programme["variables"] if v["upper"] is not None}
        for row in programme["rows"]:
            if row["name"].removeprefix("charge-") in bounded:
                row["terms"] = {n: -large if a < 0 else a for n, a in row["terms"].items()}
        programme["rows"].append(
            {"name": "roof", "terms": dict.fromkeys(sorted(bounded), 1), "upper": large}
        )
        if rng.random() < 0.3:
            rng.choice(programme["variables"])["cost"] = large * rng.choice([1, -1])


CHANGES = {
    "agv-job-shop": JobShop,
    "cell-formation": Cells,
    "cell-layout": Layout,
    "line-sequencing": Line,
    "lot-sizing": Lots,
    "mip": Mip,
}


def factor(rng):
    """From 1e-8 to 1e8, often with a decimal that floats cannot hold."""
    return 10.0 ** rng.randint(-8, 8) * rng.choice([1, 1, 0.1 + 0.2, 1 / 3, 0.7, 3.6, math.pi / 4])
