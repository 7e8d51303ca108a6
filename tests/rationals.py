"""Models with rational rates, and their equilibrium weights, for checks in exact fractions."""

import math
from fractions import Fraction

from hypothesis import strategies as st

from assembly_lib import Model


@st.composite
def models(draw, spans, largest_M):
    """Each rate is a power of ten, within one of the `spans` of decades on either side of 1."""
    N, span = draw(st.integers(2, 6)), draw(st.sampled_from(spans))
    rate = st.integers(-span, span).map(lambda power: Fraction(10) ** power)
    rates = st.lists(rate, min_size=N - 1, max_size=N - 1)
    return Model(draw(st.integers(N, largest_M)), N, q=draw(rates), p=draw(rates))


def weight_of(model, n):
    """The equilibrium weight of the counts n, which may stop short of size N."""
    Q = [Fraction(1)]
    for k in range(1, len(n)):
        Q.append(Q[-1] * model.p_k(k) / model.q_k(k + 1) / (2 if k == 1 else 1))
    return math.prod(Q[k] ** count / math.factorial(count) for k, count in enumerate(n))


def log(x):
    """The logarithm of a fraction, which may be far outside the range of a float."""
    return math.log(x.numerator) - math.log(x.denominator)
