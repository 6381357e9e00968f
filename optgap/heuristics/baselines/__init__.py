"""Searches for any problem that has an `Encoding`. Each is the function NAME of the module NAME."""

SUMMARIES: dict[str, str] = {
    "sa": "simulated annealing that finds its own temperatures",
    "tabu": "tabu search over sampled neighbours",
    "ga": "a steady-state genetic algorithm",
    "pso": "particle swarm optimisation on random keys",
    "ica": "the imperialist competitive algorithm",
    "ihs": "improved harmony search on random keys",
    "nsga2": "NSGA-II, for the front of two objectives",
}
