"""VIPR 1.0 read straight from its definition, in fractions. Any breach raises an error."""

import math
from fractions import Fraction

SENSE = {"G": 1, "E": 0, "L": -1}


def dominates(first, second):
    (a, sense, side), (b, wanted, limit) = first, second
    if not a and (side * sense > 0 or (sense == 0 and side != 0)):
        return True
    at_least = sense >= 0 and side >= limit
    at_most = sense <= 0 and side <= limit
    return a == b and {1: at_least, -1: at_most, 0: at_least and at_most}[wanted]


def holds(text):
    try:
        check(text)
    except (AssertionError, ValueError, LookupError, StopIteration, ZeroDivisionError):
        return False
    return True


def check(text):
    words = iter(text[text.index("VER 1.0\n") + 8 :].split())

    def below(limit):
        index = int(next(words))
        assert 0 <= index < limit
        return index

    def count(section):
        assert next(words) == section
        return below(math.inf)

    def vector(length, limit):
        pairs = [(below(limit), Fraction(next(words))) for _ in range(length)]
        assert length >= 0 and len(dict(pairs)) == length
        return dict(pairs)

    def terms(length):
        return {j: a for j, a in vector(int(length), n).items() if a}

    def constraint():
        name, sense, side, length = (next(words) for _ in range(4))
        assert name not in names
        names.add(name)
        return objective if length == "OBJ" else terms(length), SENSE[sense], Fraction(side)

    def whole(a):
        return all(j in integers and value.denominator == 1 for j, value in a.items())

    def at(a, point):
        return sum(value * point.get(j, 0) for j, value in a.items())

    n, names = count("VAR"), set()
    assert len({next(words) for _ in range(n)}) == n
    integers = {below(n) for _ in range(count("INT"))}
    assert next(words) == "OBJ"
    sign = {"min": 1, "max": -1}[next(words)]
    objective = terms(next(words))
    m = count("CON")
    below(m + 1)
    rows = [constraint() for _ in range(m)]
    assert next(words) == "RTP"
    bound, reached = math.inf, math.inf
    if next(words) != "infeas":
        sides = [next(words), next(words)][::sign]
        bound, reached = (sign * (float(s) if "inf" in s else Fraction(s)) for s in sides)
    values = [math.inf]
    for _ in range(count("SOL")):
        point = (next(words), terms(next(words)))[1]
        assert all(point.get(j, 0) % 1 == 0 for j in integers)
        assert all(dominates(({0: 1}, 0, at(a, point)), ({0: 1}, *rest)) for a, *rest in rows)
        values.append(sign * at(objective, point))
    assert min(values) <= reached
    assumed = [set() for _ in rows]
    for _ in range(count("DER")):
        stated = constraint()
        assert next(words) == "{"
        if (reason := next(words)) == "asm":
            assumed.append({len(rows)})
        elif reason == "uns":
            i, k, j, l = (below(len(rows)) for _ in range(4))  # noqa: E741
            down, up = sorted((rows[k], rows[l]), key=lambda row: row[1])
            assert dominates(rows[i], stated) and dominates(rows[j], stated)
            assert whole(down[0]) and down[1] == -1 and down[2] % 1 == 0
            assert up == (down[0], 1, down[2] + 1)
            assumed.append((assumed[i] - {k}) | (assumed[j] - {l}))
        else:
            weights, total = vector(int(next(words)), len(rows)), {}
            senses = [weight * rows[i][1] for i, weight in weights.items()] + [0]
            assert min(senses) >= 0 or max(senses) <= 0
            for i, weight in weights.items():
                for j, a in rows[i][0].items():
                    total[j] = total.get(j, 0) + weight * a
            total = {j: a for j, a in total.items() if a}
            sense = (max(senses) > 0) - (min(senses) < 0)
            side = sum(weight * rows[i][2] for i, weight in weights.items())
            if reason != "lin":
                assert reason == "rnd" and whole(total) and sense
                side = math.ceil(side) if sense > 0 else math.floor(side)
            assert dominates((total, sense, side), stated)
            assumed.append(set().union(*(assumed[i] for i in weights)))
        assert (next(words), next(words)) == ("}", "-1")
        rows.append(stated)
    assert next(words, None) is None
    if bound > -math.inf:
        claim = ({}, 1, 1) if bound == math.inf else (objective, sign, sign * bound)
        assert len(rows) > m and dominates(rows[-1], claim) and not assumed[-1]
