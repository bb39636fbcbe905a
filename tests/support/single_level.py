"""The simplest energy argument, in floats, as a yardstick that the ladder must never fall below.

It keeps one energy level for ever, bounds the filter by the output's peak, and takes the gradient at a
window's start. It shares no code with the product, and certifies nothing.
"""

import math


def passes(problem, eps, lift):
    """Whether the argument closes at ε with the level `lift` times its least."""
    a = [abs(float(x)) for x in problem.amplitudes]
    n, d, (soft, stiff) = len(a), problem.max_delay, map(float, problem.hessian)
    k, lam, omega = float(problem.k), float(problem.lambda_), float(problem.omega_h)
    period = max(n * d * math.floor(eps**-0.5), 2 * n + 1)
    span = max(n * d * math.sqrt(eps), (2 * n + 1) * eps)
    if eps > 1 or span * lam >= 1 or 2 * span * k * soft > 1 or eps * omega > 1:
        return False
    norm, inverse, beta = math.hypot(*a), math.hypot(*(1 / x for x in a)), math.sqrt(2) / min(a)
    nu = 2 / period * math.hypot(*(1 / (x * math.sin(math.pi * i / period)) for i, x in enumerate(a, 1)))
    slew = math.tau / period * math.hypot(*(i * x for i, x in enumerate(a, 1)))
    stretch, alpha = 1 / (1 - span * lam), float(problem.alpha0) * (1 - eps * lam) ** d
    offset = float(problem.delta_q) / alpha**2 + (0 if problem.unbiased else abs(float(problem.q0)))
    level = lift * stiff * float(problem.sigma0) ** 2 / alpha**2 / 2

    def window(gamma, output):
        ceiling = max(offset, omega * stretch**2 * output / (omega - 2 * lam)) if problem.unbiased else 0
        signal, constant = stretch * max(output + offset, ceiling), max(level + offset, ceiling)
        creep = 2 * inverse * eps * k * d * stretch * signal + norm * (stretch - 1)
        peak, rms = 2 * d * slew + creep, d * slew * math.sqrt(1 + 3 * (d + 1) / period) + creep

        def rest(e):
            wobble = span * (omega + lam) * signal
            return stiff * norm * (e / math.sqrt(2) + rms) + stiff * (e + peak) * (e + peak) / 2 + wobble

        motion = span * k * beta * signal
        for _ in range(6):
            drive = gamma * (max(a) / math.sqrt(2) + motion + rms) + stiff * norm**2 / math.sqrt(8)
            slow = span * k * beta * (drive + rest(motion))
            motion = span * k * nu * constant + slow
        error = beta * (slow + rms + rest(motion) / gamma) + eps * k * constant / min(a) ** 2
        load = error + stiff * span * k * (1 + error) * (1 + error) / 2 + 2 * lam * level / (k * gamma**2)
        root = math.sqrt(level) + math.sqrt(stiff / 2) * (norm + motion + peak)
        return load, root * root

    output = level
    for _ in range(100):
        load, reached = window(math.sqrt(2 * stiff * level), output)
        if not load <= 1:
            return False
        if reached <= output:
            return window(math.sqrt(2 * soft * level), output)[0] <= 1
        output = reached * (1 + 1e-6)
    return False


def largest_epsilon(problem, lifts=(1,)):
    """The largest ε that passes at one of the levels, or 0."""
    best = 0
    for lift in lifts:
        low, high = max(best, 1e-60), 1
        if passes(problem, low, lift):
            while high > low * 1.0001:
                middle = math.sqrt(low * high)
                low, high = (middle, high) if passes(problem, middle, lift) else (low, middle)
            best = low
    return best
