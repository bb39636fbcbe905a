"""The checker's verdicts: on the prover's certificates, on ones written by hand, and on defective ones."""

import ast
import copy
import json
import os
import random
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from pathlib import Path

import pytest
from flint import arb, ctx, fmpq

import certify_proofs
from certify_proofs import Unreadable, checker, paper, verify
from certify_proofs import __main__ as command
from certify_proofs.comparisons import Check, all_of, any_of, at_most, less
from certify_proofs.loop import Loop
from certify_proofs.reals import is_less, maximum, minimum, power, sqrt

PACKAGE = Path(certify_proofs.__file__).parent
INVALID = Path(__file__).parent / "invalid"
FIXTURES = sorted((Path(__file__).parents[1] / "fixtures" / "format-1").glob("*.json"))


def changed(certificate, problem=None, **claims):
    """A copy with these keys set, or removed where the value is None."""
    result = copy.deepcopy(certificate)
    for part, changes in (result, claims), (result["problem"], problem or {}):
        for key, value in changes.items():
            if value is None:
                del part[key]
            else:
                part[key] = value
    return result


def encode(certificate):
    return json.dumps(certificate, default=str).encode()


def verdict(certificate):
    return verify(encode(certificate)).verdict


PAPER_CLASSICAL = {
    "format": "es-certify-certificate/1",
    "problem": {
        "algorithm": "classical",
        "hessian": [1, 2],
        "sigma0": 1,
        "delta_q": 1,
        "max_delay": 1,
        "amplitudes": [0.5, -0.25],
        "k": 1,
        "tolerance": 0.5,
    },
    "method": "paper",
    "epsilon": 1e-14,
    "sigma": 2,
    "period": 2 * 10**7,
    "steps_per_efold": 10**14,
    "ultimate_bound": 0.1,
    "steps_to_tolerance": 10**14,
}
PAPER_UNBIASED = changed(
    PAPER_CLASSICAL,
    {"algorithm": "unbiased", "lambda": 0.1, "omega_h": 0.5},
    ultimate_bound=None,
    steps_per_efold=10**15,
    steps_to_tolerance=1386294361119891,
)
MAXIMAL = changed(PAPER_UNBIASED, epsilon_upper=1e-7, tangents=[1.8, 1.85])
ENERGY_CLASSICAL = changed(
    PAPER_CLASSICAL,
    method="energy",
    epsilon=1e-12,
    period=2 * 10**6,
    steps_per_efold=2 * 10**12,
    ultimate_bound=0.46,
    steps_to_ultimate_bound=3 * 10**12,
    steps_to_tolerance=3 * 10**12,
    ladder=[
        {"level": 1.1, "signal": 8, "remainder": 0.001, "rate": 1},
        {"level": 0.1, "signal": 8, "remainder": 0.001},
    ],
)
ENERGY_UNBIASED = changed(
    PAPER_UNBIASED,
    method="energy",
    epsilon=1e-12,
    period=2 * 10**6,
    steps_per_efold=10**13,
    ladder=[
        {"level": 1.1, "signal": 8, "remainder": 0.001, "rate": 1, "ceiling": 3},
        {"level": 0.5, "signal": 8, "remainder": 0.001, "ceiling": 4},
    ],
)
VALID = {
    "paper, classical": PAPER_CLASSICAL,
    "paper, unbiased": PAPER_UNBIASED,
    "paper, no delay": changed(PAPER_UNBIASED, {"max_delay": 0}, period=5),
    "two tangents": MAXIMAL,
    "energy, classical": ENERGY_CLASSICAL,
    "energy, unbiased": ENERGY_UNBIASED,
    "energy, no delay": changed(ENERGY_CLASSICAL, {"max_delay": 0}, period=5),
    "a radius that binds": changed(ENERGY_UNBIASED, radius=1.1, sigma=1.11),
    "σ at its limit": changed(PAPER_CLASSICAL, {"sigma": 2}),
    "σ at the tolerance": changed(PAPER_UNBIASED, {"tolerance": 2}, steps_to_tolerance=0),
    "the dither touches σ₁": changed(PAPER_CLASSICAL, {"amplitudes": [0.3, 0.4], "sigma1": 2.5}),
    "within the tolerance from step D": changed(ENERGY_CLASSICAL, {"tolerance": 1.9}, steps_to_tolerance=1),
    "a premise fails above": changed(MAXIMAL, epsilon_upper=0.25, tangents=None),
    "a premise fails above, so any tangents do": changed(MAXIMAL, epsilon_upper=0.25, tangents=[9, 1]),
    "a at σ₀": changed(MAXIMAL, epsilon_upper=1e-4, tangents=[1, 1]),
    "a at the limit on σ": changed(MAXIMAL, {"sigma": 1.5}, sigma=1.5, tangents=[1.5, 1.5]),
    "a leaves no room in σ₁": changed(MAXIMAL, {"sigma1": 2}, sigma=1.4, tangents=[1.5, 1.5]),
    "a past σ₁": changed(MAXIMAL, {"sigma1": 1.6}, sigma=1.01, tangents=[1.7, 1.7]),
    "Θ(a) past the tolerance": changed(
        PAPER_CLASSICAL, {"tolerance": 0.1}, steps_to_tolerance=10**15, epsilon_upper=1e-7, tangents=[1, 1]
    ),
}
# For n = 2 and T = 5, ν = 2/(5a) is rational by an identity between sines, which no enclosure can show.
# Here b = 2 and ρ = 1.2e-11, so σ_rung is exactly σ.
HIDDEN_TIE = changed(
    ENERGY_CLASSICAL,
    {"max_delay": 0, "amplitudes": [0.5, 0.5], "tolerance": None},
    period=5,
    sigma="2.001000000024",
    ultimate_bound=3,
    steps_to_tolerance=None,
    ladder=[{"level": 2, "signal": 8, "remainder": 0.001}],
)

# For each file of invalid/: the check that must fail first, and the comparison in it that is to blame.
DEFECTS = {
    "period-too-long": ("`period`", "20000001"),
    "period-too-short": ("`period`", "19999999"),
    "sigma-over-its-limit": ("`sigma`", "σ ≤ problem.sigma"),
    "sigma-over-sigma1": ("`sigma1`", "σ ≤ σ₁"),
    "dither-leaves-sigma1": ("`sigma1`", "α₀²A²"),
    "unbiased-efold-too-short": ("`steps_per_efold`", "τ ε λ"),
    "classical-efold-too-short": ("`steps_per_efold`", "τ ε k H_m"),
    "unbiased-tolerance-too-early": ("`steps_to_tolerance`", "N ε λ"),
    "paper-gain": ("`gain`", "λ <"),
    "paper-filter": ("`filter`", "2λ <"),
    "paper-small-step": ("`small_step`", "ε < 1"),
    "paper-slow-dither": ("`slow_dither`", "4 and 5"),
    "paper-descent-step": ("`descent_step`", "< 2"),
    "paper-filter-step": ("`filter_step`", "< 1"),
    "paper-main": ("`main`", "L(σ)"),
    "paper-ultimate-bound-too-small": ("`ultimate_bound`", "Θ(σ)"),
    "paper-tolerance-under-ultimate-bound": ("`tolerance`", "Θ(σ) < R"),
    "paper-tolerance-before-the-delay": ("`steps_to_tolerance`", "N ≥ D"),
    "paper-tolerance-too-early": ("`steps_to_tolerance`", "ln(Z/"),
    "upper-not-above-epsilon": ("`epsilon_upper`", "ε* <"),
    "upper-without-tangents": ("`tangents`", "every premise holds"),
    "tangents-out-of-order": ("`tangents`", "a ≤ b"),
    "left-tangent-below-zero": ("that no σ ≤ a passes", "f(a) ≥ 0"),
    "left-tangent-rises": ("that no σ ≤ a passes", "f′(a) ≤ 0"),
    "right-tangent-falls": ("that no σ > a passes", "f′(b) ≥ 0"),
    "right-tangent-below-zero": ("that no σ > a passes", "f(b) + f′(b)(a − b)"),
    "energy-gain": ("`gain`", "λ <"),
    "energy-filter": ("`filter`", "2λ <"),
    "energy-small-step": ("`small_step`", "ε ≤ 1"),
    "energy-filter-step": ("`filter_step`", "≤ 1"),
    "energy-slow-fading": ("`slow_fading`", "δλ"),
    "energy-levels-do-not-fall": ("`level` on rung 2", "the rung before"),
    "energy-first-level": ("`first_level`", "1 and 1"),
    "energy-first-radius": ("`first_radius`", "1 and 1"),
    "energy-loop-gain": ("`loop_gain` on rung 1", "ℓ(γ_high)"),
    "energy-low-gradient": ("`low_gradient` on rung 1", "γ_low"),
    "energy-descent-low": ("`descent_low` on rung 1", "K("),
    "energy-descent-soft": ("`descent_soft` on rung 1", "K("),
    "energy-descent-high": ("`descent_high` on rung 1", "K("),
    "energy-remainder": ("`remainder` on rung 2", "< E"),
    "energy-signal": ("`signal` on rung 2", "< U"),
    "energy-signal-under-ceiling": ("`signal` on rung 2", "8.0000016 and 8"),
    "energy-ceiling": ("`ceiling` on rung 1", "< w"),
    "energy-ceiling-equals-the-one-before": ("`ceiling` on rung 2", "3 and 3"),
    "energy-radius-room": ("`radius` on rung 1", "`radius_room`"),
    "energy-radius-knee": ("`radius` on rung 1", "`radius_knee`"),
    "energy-radius-high": ("`radius` on rung 1", "`radius_high`"),
    "energy-sigma-too-small": ("`sigma` on rung 1", "σ_rung"),
    "energy-ultimate-bound-too-small": ("`ultimate_bound`", "σ_m"),
    "energy-ultimate-bound-too-early": ("`steps_to_ultimate_bound`", "n_m"),
    "energy-efold-under-the-ladder": ("`steps_per_efold` on rung 1", "ln(σ/σ_i)"),
    "energy-tolerance-too-early": ("`steps_to_tolerance`", "N ≥ n_2"),
    "energy-tolerance-under-last-rung": ("`steps_to_tolerance`", "σ_m ≤ R"),
    "energy-tolerance-before-the-delay": ("`steps_to_tolerance`", "N ≥ D"),
}


def test_the_provers_certificates_are_accepted():
    assert FIXTURES
    for path in FIXTURES:
        outcome = verify(path.read_bytes())
        assert (outcome.verdict, outcome.reason) == ("accepted", ""), path.name


def test_the_provers_certificates_have_no_room_to_spare():
    """The prover works to the edge, so a term missing from a formula here would show as slack."""
    for path in FIXTURES:
        fields = verify(path.read_bytes()).fields
        if "tangents" in fields:
            eps = fields["epsilon_upper"]
            period = Loop(checker._exact(fields["problem"])).period(checker._exact(eps))
            larger = changed(fields, epsilon=eps, period=period, epsilon_upper=None, tangents=None)
            assert verdict(larger) == "rejected", path.name
        for i, rung in list(enumerate(fields.get("ladder", [])))[:2]:
            for key in rung.keys() & {"signal", "remainder", "ceiling"}:
                smaller = changed(fields)
                smaller["ladder"][i][key] *= Fraction(999, 1000)
                assert f"`{key}` on rung {i + 1} fails" in verify(encode(smaller)).reason, path.name


@pytest.mark.parametrize("name", VALID)
def test_valid_certificates_are_accepted(name):
    outcome = verify(encode(VALID[name]))
    assert (outcome.verdict, outcome.reason) == ("accepted", "")
    assert outcome.checks >= 9


def test_every_invalid_file_has_an_expected_reason():
    assert {path.stem for path in INVALID.iterdir()} == set(DEFECTS)


@pytest.mark.parametrize("name", DEFECTS)
def test_each_defect_is_rejected_for_its_own_reason(name):
    outcome = verify((INVALID / f"{name}.json").read_bytes())
    check, comparison = DEFECTS[name]
    assert outcome.verdict == "rejected"
    assert outcome.reason.startswith(f"The check {check} fails")
    assert comparison in outcome.reason


@pytest.mark.parametrize("problem", [{"omega_h": 10}, {"hessian": [10, 10]}], ids=["filter", "descent"])
def test_without_delay_a_premise_may_hold_with_equality(problem):
    at_equality = changed(MAXIMAL, {**problem, "max_delay": 0}, period=5, epsilon_upper=0.1, tangents=None)
    assert "every premise holds" in verify(encode(at_equality)).reason
    assert verdict(changed(at_equality, tangents=[1, 1])) == "accepted"
    assert verdict(changed(at_equality, epsilon_upper="0.1000000000000000000001")) == "accepted"


def test_the_largest_signal_so_far_counts_on_lower_rungs():
    high, low = ENERGY_CLASSICAL["ladder"]
    tight = {**low, "remainder": 2.6e-6}
    assert verdict(changed(ENERGY_CLASSICAL, ladder=[high, tight])) == "accepted"
    outcome = verify(encode(changed(ENERGY_CLASSICAL, ladder=[{**high, "signal": 1e9}, tight])))
    assert "`remainder` on rung 2" in outcome.reason


def test_a_tie_that_no_precision_settles_is_undecided():
    outcome = verify(encode(HIDDEN_TIE))
    assert outcome.verdict == "undecided"
    assert "`sigma` on rung 1 is still open at 8192 bits" in outcome.reason


def test_a_failure_after_an_open_check_is_a_rejection():
    assert verdict(changed(HIDDEN_TIE, ultimate_bound=1)) == "rejected"


@pytest.mark.parametrize(("sign", "expected"), [(1, "accepted"), (-1, "rejected")])
def test_precision_rises_until_a_near_tie_is_decided(sign, expected):
    sigma = Fraction(HIDDEN_TIE["sigma"]) + Fraction(sign, 10**90)
    assert verdict(changed(HIDDEN_TIE, sigma=sigma)) == expected


@pytest.mark.parametrize("base", [PAPER_UNBIASED, ENERGY_UNBIASED], ids=["paper", "energy"])
def test_a_certificate_at_the_limits_is_accepted(base):
    problem = {"amplitudes": [f"1/{100 + i}" for i in range(200)], "max_delay": 10**9, "tolerance": None}
    claims = {"epsilon": "1e-1998", "period": 2 * 10**1010, "steps_per_efold": "1e1999", "sigma": 3}
    if "ladder" in base:
        rung = {"signal": 1e4, "remainder": 1e-9}
        claims["ladder"] = [{**rung, "level": f"{2000 - i}e-3", "ceiling": 9 + i} for i in range(1000)]
        for rung in claims["ladder"][:-1]:
            rung["rate"] = 0.5
    assert verdict(changed(base, problem, steps_to_tolerance=None, **claims)) == "accepted"


def test_the_slope_of_l_lies_between_its_chords():
    problem = checker._exact(verify(encode(MAXIMAL)).fields["problem"])
    inequality, h = paper.Inequality(Loop(problem), fmpq(1, 10**4)), fmpq(1, 10**4)
    left, middle, right = (inequality.at(2 + i * h)[0] for i in (-1, 0, 1))
    assert (middle.value - left.value) / h < middle.slope < (right.value - middle.value) / h


@pytest.mark.parametrize("ball", [arb("nan"), arb("inf"), -arb("inf"), arb(0, "inf"), arb(1, 1)], ids=str)
def test_a_ball_that_says_nothing_decides_nothing(ball):
    for x in ball, maximum(ball, fmpq(0)), minimum(ball, fmpq(2)):
        for compare in less, at_most:
            assert compare(x, 1, "").holds is None
            assert compare(1, x, "").holds is None


def test_rationals_stay_exact():
    third = fmpq(1, 3)
    for x in sqrt(third**2), maximum(third, arb(0)), minimum(sqrt(2), third):
        assert (is_less(x, third), is_less(x, third, or_equal=True)) == (False, True)
    assert power(fmpq(0), 0) == 1


def test_an_open_check_is_neither_true_nor_false():
    yes, no, unknown = Check(True, 1), Check(False), Check(None)
    assert [all_of([unknown, other]).holds for other in (yes, no)] == [None, False]
    assert [any_of(unknown, other).holds for other in (yes, no)] == [True, None]
    with pytest.raises(TypeError):
        bool(unknown)


def test_no_float_enters_a_formula(monkeypatch):
    """Arb would take a float silently, so run copies of the formulas that look at each result."""

    def exact(value):
        assert not isinstance(value, float)
        return value

    class Watch(ast.NodeTransformer):
        def visit_BinOp(self, node):
            node = self.generic_visit(node)
            return ast.Call(ast.Name("exact", ast.Load()), [node], [])

        visit_Constant = visit_BinOp

        def visit_JoinedStr(self, node):
            return node

    for module in checker.loop, *checker.METHODS.values():
        tree = ast.fix_missing_locations(Watch().visit(ast.parse(Path(module.__file__).read_bytes())))
        watched = {"exact": exact, "__package__": "certify_proofs", "__name__": module.__name__}
        exec(compile(tree, module.__file__, "exec"), watched)
        for name in "Loop", "premises", "conditions":
            if name in watched:
                monkeypatch.setattr(module, name, watched[name])
    assert {verdict(certificate) for certificate in VALID.values()} == {"accepted"}


def test_precision_is_restored_and_threads_agree(monkeypatch):
    files = [encode(certificate) for certificate in (*VALID.values(), HIDDEN_TIE)]
    expected = [verify(data) for data in files]
    monkeypatch.setattr(ctx, "prec", 17)
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    try:
        with ThreadPoolExecutor(4) as pool:
            assert list(pool.map(verify, files * 3)) == expected * 3
    finally:
        sys.setswitchinterval(interval)
    assert ctx.prec == 17


def test_a_crash_restores_precision_and_is_not_a_rejection(monkeypatch, tmp_path, capsys):
    monkeypatch.setattr(paper, "conditions", lambda p, claims: 1 / 0)
    path, before = tmp_path / "c.json", ctx.prec
    path.write_bytes(encode(PAPER_CLASSICAL))
    monkeypatch.setattr(sys, "argv", ["certify_proofs", str(path)])
    assert command.main() == 2
    assert "the checker failed" in capsys.readouterr().err
    assert ctx.prec == before


def numbers(value):
    """The place of every number, as (container, key)."""
    for key, entry in value.items() if isinstance(value, dict) else enumerate(value):
        if isinstance(entry, dict | list):
            yield from numbers(entry)
        elif not isinstance(entry, str):
            yield value, key


def test_any_values_get_a_verdict_or_a_message():
    rng, seen = random.Random(1), set()
    extremes = [0, 1, -1, 2, 10**9, "1/3", "1e-30", "1e30", "1e-2000", "1e2000", "0." + "9" * 150]
    for _ in range(1500):
        certificate = copy.deepcopy(rng.choice(list(VALID.values())))
        for container, key in rng.sample(list(numbers(certificate)), rng.randint(1, 3)):
            container[key] = rng.choice([rng.choice(extremes), container[key] * 10 ** rng.randint(-9, 9)])
        try:
            fields = checker._exact(verify(encode(certificate)).fields)
        except Unreadable:
            continue
        # With these two put right, the odd values reach the theorem.
        period = Loop(fields["problem"]).period(fields["epsilon"])
        seen.add(verdict(changed(certificate, period=period, steps_per_efold="1e2000")))
    assert seen == {"accepted", "rejected"}


@pytest.mark.parametrize(
    ("data", "status", "words"),
    [
        (encode(ENERGY_CLASSICAL), 0, "|error(j)| <= 0.46 from step 3000000000000 on"),
        (encode(changed(MAXIMAL, sigma="5/3")), 0, "|error(j)| <= (5/3) exp(-j/1000000000000000)"),
        (encode(changed(MAXIMAL, sigma=1)), 1, "rejected: The check `main` fails"),
        (b"[" * 2**21, 2, "limit of 1 MB"),
        (None, 2, "cannot read"),
        (encode(HIDDEN_TIE), 3, "undecided: "),
    ],
    ids=["accepted", "ratio", "rejected", "huge", "missing", "undecided"],
)
def test_the_command_on_an_ascii_console(tmp_path, data, status, words):
    path = tmp_path / "c.json"
    if data is not None:
        path.write_bytes(data)
    run = subprocess.run(
        [sys.executable, "-m", "certify_proofs", path],
        cwd=PACKAGE.parent,
        env={**os.environ, "PYTHONIOENCODING": "ascii"},
        capture_output=True,
        text=True,
    )
    assert run.returncode == status
    assert words in (run.stderr if status == 2 else run.stdout)
    assert "Traceback" not in run.stderr


def test_the_checker_imports_only_the_standard_library_and_flint():
    for path in PACKAGE.glob("*.py"):
        for node in ast.walk(ast.parse(path.read_bytes())):
            names = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
            if isinstance(node, ast.ImportFrom) and node.level != 1:
                names = [node.module or ""]
            for name in names:
                assert name.split(".")[0] in sys.stdlib_module_names - {"importlib"} | {"flint"}, path.name


def test_importing_the_package_does_not_load_arb():
    code = "import sys, certify_proofs; sys.exit('flint' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], cwd=PACKAGE.parent).returncode == 0
