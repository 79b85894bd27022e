import numpy as np
import pytest
from scipy.integrate import quad

from sunstack.physics.constants import HC_EV_NM
from sunstack.physics.optics.dispersion import bruggeman, database_formula, drude, index_of, tauc_lorentz


def kramers_kronig(energy, amplitude, centre, width, gap):
    def weight(x):
        lorentz = amplitude * centre * width / ((x**2 - centre**2) ** 2 + (width * x) ** 2)
        return lorentz * (x - gap) ** 2 / (x + energy)

    near = quad(weight, gap, 40, weight="cauchy", wvar=energy, limit=400, epsabs=1e-11)[0]
    return 2 / np.pi * (near + quad(lambda x: weight(x) / (x - energy), 40, np.inf)[0])


def test_tauc_lorentz_obeys_kramers_kronig(figure):
    random = np.random.default_rng(1)
    bands = [*random.uniform([5, 2, 0.3, 0], [200, 8, 12, 3.5], (20, 4)), (100, 3, 6, 1.5), (50, 2, 9, 0)]
    energies = np.array([0.4, 1.0, 1.7, 2.9, 4.4])
    worst = max(
        np.abs(
            tauc_lorentz(HC_EV_NM / energies, *band).real - [kramers_kronig(e, *band) for e in energies]
        ).max()
        for band in bands
    )
    figure("Tauc-Lorentz ε1 against quadrature, largest difference", f"{worst:.1e}")
    assert worst < 1e-5


def test_tauc_lorentz_absorbs_only_above_its_gap_and_is_smooth_there():
    below, at, above, peak = tauc_lorentz(HC_EV_NM / np.array([2 - 1e-7, 2, 2 + 1e-7, 4]), 100, 4, 2, 2)
    assert below.imag == at.imag == 0
    assert at.real == pytest.approx((below.real + above.real) / 2, abs=1e-9)
    assert peak.imag == pytest.approx(100 * (4 - 2) ** 2 / (2 * 4**2))


def test_drude_cancels_the_vacuum_at_the_plasma_energy_and_absorbs():
    assert 1 + drude(np.array([HC_EV_NM / 1.5]), 1.5, 1e-9)[0] == pytest.approx(0, abs=1e-8)
    assert drude(np.array([HC_EV_NM]), 2, 1)[0] == pytest.approx(-2 + 2j)


def test_index_of_a_metal_has_positive_k_whatever_the_sign_of_zero():
    assert index_of([complex(-4, 0.0), complex(-4, -0.0)]) == pytest.approx([2j, 2j])


def test_bruggeman_solves_its_equation_with_a_passive_root_between_its_parts():
    random = np.random.default_rng(2)
    a, b = random.uniform(0.05, 6, (2, 3000)) + 1j * random.choice([0, 1e-9, 0.1, 1, 8], (2, 3000))
    share = random.uniform(0, 1, 3000)
    mix = bruggeman(a, b, share)
    residual = sum(f * (x**2 - mix**2) / (x**2 + 2 * mix**2) for f, x in ((1 - share, a), (share, b)))
    assert np.abs(residual).max() < 1e-8
    assert (np.angle(mix) >= np.minimum(np.angle(a), np.angle(b)) - 1e-9).all()
    assert (np.angle(mix) <= np.maximum(np.angle(a), np.angle(b)) + 1e-9).all()
    assert mix == pytest.approx(bruggeman(b, a, 1 - share))
    assert bruggeman(a, b, 0) == pytest.approx(a)
    assert bruggeman(a, b, 1) == pytest.approx(b)


@pytest.mark.parametrize(
    ("number", "coefficients", "expected"),
    [
        (1, [0.5, 3, 1, 1.5, 0.5], (1.5 + 3 * 4 / 3 + 1.5 * 4 / 3.75) ** 0.5),
        (2, [0.5, 3, 2, 1.5], (1.5 + 3 * 4 / 2 + 1.5) ** 0.5),
        (3, [2, 1, 2, 4, -1], 8**0.5),
        (4, [1, 2, 1, 3, 1, 1, 3, 0.5, -1, 1, 2], (1 + 4 + 4 + 4) ** 0.5),
        (5, [1.5, 0.4, -2], 1.6),
        (6, [0.01, 1, 10.25], 1.11),
        (7, [1, 3.972, 3.972**2, 0.1, 0.01, 0.001], 3.624),
        (8, [0.1, 0.15, 1, 0.05], 2),
        (9, [1, 3, 1, 4, 1, 1], 2),
    ],
)
def test_each_formula_of_the_database_by_hand_at_2_um(number, coefficients, expected):
    assert database_formula(np.array([2000.0]), number, coefficients) == pytest.approx([expected])
