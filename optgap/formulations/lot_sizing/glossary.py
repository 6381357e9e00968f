"""What the names of data in the rules stand for."""

GLOSSARY = {
    "capacity": "the time by which a machine must finish",
    "charge": "whether a lot pays for its own machines or for all",
    "closing": "the largest capacity at a stage",
    "cost": "the cost of a unit on a machine",
    "demand": "the units wanted in a period",
    "full_cost": "the cost of a unit when it pays for all machines",
    "holding": "the cost of keeping a unit to the end of a period",
    "horizon": "the largest capacity",
    "initial": "the stock at the start",
    "machines": "the number of machines at a stage",
    "price": "the cost of buying a unit",
    "time": "the time of a unit on a machine",
    "users": "the products that take time on a machine",
}
