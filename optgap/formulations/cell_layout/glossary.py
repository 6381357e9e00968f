"""What the names of data in the rules stand for."""

GLOSSARY = {
    "apart": "the pairs of different places",
    "batches": "a product's demand in batches",
    "demand": "a product's demand in a period",
    "distance": "the slot distance plus the cell distance",
    "first_option": "where each operation's options begin; an option is an operation on a machine",
    "first_step": "where each product's operations begin",
    "flows": "the batches between two machines that no routing avoids",
    "handovers": "a product, with option and machine of two of its operations in a row",
    "haul": "the cost of a batch between two places",
    "machine": "an option's machine",
    "moves": "the batches from an operation to the next",
    "options_of": "an operation's options",
    "partners": "the machines with which a machine must exchange batches",
    "periods": "the number of periods",
    "relocation": "a machine's cost per unit of distance",
    "staying": "the pairs of options of two operations in a row on one machine",
    "together": "each place paired with itself",
    "unit_cost": "an option's cost per unit",
    "variance": "the variance of an option's fuzzy cost",
}
