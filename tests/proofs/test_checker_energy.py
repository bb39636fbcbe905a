"""Method `energy` against a second transcription of its statement, in floats, and on long ladders."""

import json
from math import inf, isqrt, log, pi, sin, sqrt
from pathlib import Path

import pytest
from flint import arb

from certify_proofs import energy, verify

VALID = sorted((Path(__file__).parent / "valid").glob("energy-*.json"))


def sides(certificate):
    """Both sides of every condition of the statement, and of σ_rung ≤ σ, in the checker's order."""
    problem, ladder, radius = certificate["problem"], certificate["ladder"], certificate.get("radius")
    loop, eps, k, D = problem["algorithm"], certificate["epsilon"], problem["k"], problem["max_delay"]
    (Hm, HM), H3, smooth = problem["hessian"], problem.get("third_derivative"), "map" in problem
    lam, wh, Ny, Qd, Gd = (
        problem.get(key, 0) for key in ("lambda", "omega_h", "noise", "value_drift", "slope_drift")
    )
    a0, amin = problem.get("alpha0", 1), problem.get("alpha_min", 0 if loop == "unbiased" else 1)
    ideal = loop != "washout" and "alpha_min" not in problem and not (smooth or Ny or Qd or Gd)
    a = {i: abs(x) for i, x in enumerate(problem["amplitudes"], 1)}
    n, A, B = len(a), sqrt(sum(x**2 for x in a.values())), sqrt(sum(x**-2 for x in a.values()))
    T, dH = max(n * D * isqrt(round(1 / eps)), 2 * n + 1), HM - Hm
    delta = max(n * D * sqrt(eps), (2 * n + 1) * eps)
    kappa, Lam, mu = delta * k, 1 / (1 - delta * lam), 2 * lam / (1 - eps * lam)
    beta = sqrt(2) / min(a.values())
    nu = sqrt(sum((T * x * sin(pi * i / T)) ** -2 for i, x in a.items()))
    Omega = 2 * pi / T * sqrt(sum((i * x) ** 2 for i, x in a.items()))
    Hc = (HM + Hm) / 2 if smooth else HM
    zeta = beta * ((HM + Hm) / sqrt(192) + (0 if smooth else dH * A * nu / 4))
    aD = max(a0 * (1 - eps * lam * D), amin)
    x0 = (problem["sigma0"] + (D + T / 2) * Gd / Hm) / aD
    q0 = problem["delta_q"] / aD**2 if wh else abs(problem.get("q0", 0)) + problem["delta_q"]
    amin = amin or inf
    oinf, o2 = (Ny + Qd * (T / 2 + D)) / amin**2, (Ny + Qd * (sqrt((T**2 + 2) / 12) + D)) / amin**2
    gd, tau_h = Gd * T / amin, 1 / (wh - 2 * lam) + delta if wh else 0
    I0 = Lam**2 * (wh * o2 + Qd / (eps * amin**2))

    def rung(i, q, w_minus):
        V, U, E = (ladder[i][key] for key in ("level", "signal", "remainder"))
        r, w, floor = ladder[i].get("rate", 0), ladder[i].get("ceiling", 0), ladder[: i + 2][-1]["level"]
        U_hat = max(other["signal"] for other in ladder[0 if ideal else max(i - 1, 0) : i + 1])
        U0 = max(V + q, w)
        h, rho = eps * k * U0, kappa * nu * U0
        s, W = h / min(a.values()) ** 2, A**2 + 2 * n * h + rho**2
        pinf, p2, pg = sqrt(W) + rho, sqrt(W / 2 + rho**2), sqrt((max(a.values()) ** 2 + 3 * rho**2) / 2 + h)
        m0 = 2 * B * eps * k * D * Lam * U_hat + A * (Lam - 1)
        minf, m2 = 2 * D * Omega + m0, D * Omega * sqrt(1 / 2 + 4 * (D + 1) / T) + m0
        F = delta * (wh + lam) * U / sqrt(3) + o2
        Le, Lm = HM * (p2 + (E + minf) / 2), HM * (pinf + (E + minf) / 2)
        Y = (sqrt(V) + sqrt(HM / 2) * (pinf + E + minf)) ** 2
        Ybar = (sqrt((sqrt(V) + sqrt(HM / 2) * rho) ** 2 + HM * W / 4) + sqrt(HM / 2) * (E + m2)) ** 2
        inflow = wh * Lam**2 * Ybar + I0
        Pb = beta * dH * pinf * p2 / 4 if smooth else 0
        if H3 is not None:
            Pb = min(Pb, (1 + s) * dH * rho * (1 / 2 + beta * A / 4) + beta * H3 * a0 * pinf**2 * p2 / 6)
        high, soft, gfloor = sqrt(2 * HM * V), sqrt(2 * Hm * V), sqrt(2 * Hm * floor)
        g0 = gfloor / Lam - gd
        chi, b = 2 * gd / (eps * T * g0), sqrt(2 * V / Hm)

        def ell(g):
            return kappa * beta * (g + Le) / 2

        def e(g):
            return kappa * beta * (g * pg + HM * pinf * p2 / 2 + (g + Lm) * m2 + F) / 2 / (1 - ell(g))

        def P(g):
            ripple = (1 + s) * (Hc * rho + zeta * kappa * U0)
            return ripple + Pb + s * g + 2 * nu * g * e(g) + beta * (Le * e(g) + (g + Lm) * m2 + F)

        def K(g, X):
            Kb = (1 + kappa * nu * g) * dH * e(g) ** 2 / (2 * kappa * g) if smooth else 0
            return P(g) + Kb + (r + mu + chi) * (1 + kappa * nu * g) * X / (k * g)

        low, t0 = g0 - sqrt(Hm * HM) * e(gfloor), log(V / floor) / r if r else inf
        yield from (ell(high), 1, 0, low)
        for g in low, soft:
            yield from (K(g, g**2 / (2 * Hm) + HM * e(g) ** 2 / 2), g)
        yield from (K(high, V), high, e(high), E, Lam * (max(Y + max(q, oinf), w) + oinf), U)
        if wh:
            yield from (min(max(w_minus, inflow * tau_h), w_minus + inflow * (t0 + delta)), w)
        if radius:
            room, c = radius / Lam - E - gd / Hm, 2 * sqrt(Hm * HM) / (Hm + HM)
            yield from (b, radius, 0, room)
            for g, pull in (min(Hm * room / c, high), Hm * room), (high, max(Hm * room, c * high)):
                J = P(g) + 2 * nu * g * e(g) + radius * (lam * radius + gd / (eps * T * Hm)) / (k * room)
                yield from (J, pull)
        yield from (a0 * Lam * (min(b, radius or inf) + 2 * rho + E + gd / Hm), certificate["sigma"])
        if ideal or not wh:
            return q, w
        theta, w0 = 1 / (1 + (wh - 2 * lam) * t0), min(w, inflow * tau_h)
        return I0 * tau_h + theta * (q - I0 * tau_h), w0 + theta * (w - w0)

    yield from (HM * x0**2 / 2, ladder[0]["level"], *([x0, radius] if radius else []))
    inherited = max(q0, I0 * tau_h), q0
    for i in range(len(ladder)):
        inherited = yield from rung(i, *inherited)


@pytest.mark.parametrize("path", VALID, ids=lambda path: path.stem)
def test_every_side_of_every_condition_has_the_statements_value(path, monkeypatch):
    """Unlike a verdict, this also sees a term that is too large, or too small to decide anything."""
    seen = []

    def watch(compare):
        def watched(x, y, formula):
            if seen or formula == "½ H_M x₀² < V̄":
                seen.extend([float(arb(x)), float(arb(y))])
            return compare(x, y, formula)

        return watched

    for name in "less", "at_most":
        monkeypatch.setattr(energy, name, watch(getattr(energy, name)))
    assert verify(path.read_bytes()).verdict == "accepted"
    expected = list(sides(json.loads(path.read_bytes())))
    assert seen[: len(expected)] == pytest.approx(expected, rel=1e-11, abs=0)


def test_a_thousand_chained_rungs_are_decided_at_the_lowest_precision(monkeypatch):
    monkeypatch.setattr("certify_proofs.checker.PRECISIONS", (128,))
    certificate = json.loads((VALID[0].parent / "energy-washout.json").read_bytes())
    top, *_, last = certificate["ladder"]
    certificate["ladder"] = [{**top, "level": f"{9000 - 6 * i}e-3"} for i in range(999)] + [last]
    assert verify(json.dumps(certificate).encode()).verdict == "accepted"
