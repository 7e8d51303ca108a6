import math
from dataclasses import replace
from fractions import Fraction
from functools import cache

import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

from assembly_lib import Model, symbolic, traps
from assembly_lib.traps import _descent


@st.composite
def models(draw, values=(0, Fraction(1, 3), 1, 1, 2), largest=14):
    N = draw(st.integers(2, 5))
    rates = st.lists(st.sampled_from(values), min_size=N - 1, max_size=N - 1)
    return Model(draw(st.integers(N, largest)), N, q=draw(rates), p=draw(rates))


@given(models())
def test_traps_are_the_states_with_no_move(model):
    stuck = [state for state in model.states() if not replace(model, q=0).moves(state)]
    assert traps.states(model) == stuck
    assert traps.count(model) == len(stuck)


@given(models(), st.data())
def test_descent_agrees_with_first_step_analysis(model, data):
    start, frozen = data.draw(st.sampled_from(model.states())), replace(model, q=0)

    @cache
    def ends_in(state, end):
        moves = frozen.moves(state)
        if state[-1] or not moves:
            return Fraction(end == (None if state[-1] else state))
        return sum(rate * ends_in(new, end) for new, rate in moves.items()) / sum(moves.values())

    @cache
    def time_if_assembled(state):
        moves = frozen.moves(state)
        if state[-1] or not moves:
            return 0
        later = sum(rate * time_if_assembled(new) for new, rate in moves.items())
        return (ends_in(state, None) + later) / sum(moves.values())

    expected = {trap: ends_in(start, trap) for trap in traps.states(model) if ends_in(start, trap)}
    assert traps.probabilities(model, start) == expected
    if chance := ends_in(start, None):
        assert traps.conditional_mean(model, start) == time_if_assembled(start) / chance
    else:
        with pytest.raises(ValueError, match="Every path"):
            traps.conditional_mean(model, start)


def residue(model, start=None):
    """q T at q = 0, from the full formula."""
    q, unit = symbolic.q, next((model.q_k(k) for k in range(2, model.N) if model.q_k(k)), 1)
    mean = symbolic.mean(model.M, model.N, start, p=model.p, q=lambda k: q * model.q_k(k) / unit)
    return sympy.cancel(q * mean).subs(q, 0)


@given(models(values=(Fraction(1, 3), 1, 2), largest=10), st.data())
def test_slow_coefficient_is_the_residue_of_the_full_formula(model, data):
    start = data.draw(st.sampled_from(model.states()))
    assert traps.slow_coefficient(model, start) == residue(model, start)


@pytest.mark.parametrize(
    "model", [Model(12, 6, 1), Model(10, 4, q=[1, 0, 1]), Model(7, 4, q=[2, 1, 0], p=[1, 2, 3])]
)
def test_slow_coefficient_where_traps_lead_back_to_each_other_or_a_rate_is_zero(model):
    assert traps.slow_coefficient(model) == residue(model)


def test_the_manuscripts_nine_monomers():
    model = Model(9, 4)
    assert traps.jumps(model) == {
        (0, 3, 1, 0): {(0, 0, 3, 0): Fraction(4, 7), None: 2},
        (0, 0, 3, 0): {None: 2},
    }
    for trap in traps.states(model):
        assert traps.slow_coefficient(model, trap) == Fraction(1, 2)


def test_uniform_rates_drop_out_and_leave_fractions():
    for q, p in (0, 1), (0.1, 0.3), (1e8, 7):
        assert traps.slow_coefficient(Model(9, 4, q, p)) == Fraction(2005, 14112)
    assert traps.conditional_mean(Model(8, 3, p=2)) == Fraction(29, 336)
    assert traps.conditional_mean(Model(8, 3, p=0.3)) == pytest.approx(29 / 168 / 0.3)
    assert type(traps.slow_coefficient(Model(9, 4, q=[0.1, 0.3, 1]))) is float


def test_floats_keep_the_digits_of_the_fractions(monkeypatch):
    model = Model(20, 7, q=[1, 10**6, Fraction(1, 10**6), 1, 10**3, 1], p=lambda k: 7 - k)
    functions = traps.slow_coefficient, traps.conditional_mean, traps.probabilities
    expected = [function(model) for function in functions]
    monkeypatch.setattr(_descent, "MAX_EXACT_STATES", 0)
    assert type(traps.slow_coefficient(model)) is float
    for function, value in zip(functions, expected, strict=True):
        assert function(model) == pytest.approx(value, rel=1e-13, abs=0)


def test_the_nine_traps_of_fifty_monomers():
    chances = traps.probabilities(Model(50, 4))
    assert len(chances) == 9
    assert float(sum(chances.values())) == pytest.approx(9.708e-4, rel=1e-4)


def test_no_traps_and_dead_ends():
    assert traps.slow_coefficient(Model(7, 3)) == traps.slow_coefficient(Model(2, 2)) == 0
    assert traps.slow_coefficient(Model(9, 4), (5, 0, 0, 1)) == 0
    assert traps.probabilities(Model(9, 4), (5, 0, 0, 1)) == {}
    assert traps.conditional_mean(Model(9, 4), (5, 0, 0, 1)) == 0
    assert traps.slow_coefficient(Model(9, 4, p=[1, 1, 0])) == math.inf
    assert traps.slow_coefficient(Model(9, 2, p=0)) == math.inf
    # The first step assembles at once, unless the dimer breaks first; then nothing can pair.
    with pytest.raises(ValueError, match="does not apply"):
        traps.slow_coefficient(Model(3, 3, p=[0, 1]), (1, 1, 0))


def test_large_systems_are_counted_but_not_visited():
    # Dimers and trimers of mass 6m: any even number of trimers from 0 to 2m.
    assert traps.count(Model(6 * 10**9, 4)) == 10**9 + 1
    for function in traps.states, traps.probabilities, traps.jumps, traps.slow_coefficient:
        with pytest.raises(ValueError, match="states.*Lower M or N"):
            function(Model(200, 10))
        with pytest.raises(TypeError, match="model must be a Model"):
            function((9, 4))
    with pytest.raises(ValueError, match="traps, and the chain"):
        traps.slow_coefficient(Model(65, 10))
