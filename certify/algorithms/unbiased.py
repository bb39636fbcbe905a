"""The unbiased loop: a filter, and a dither that fades, to zero or to a floor. The error fades with it."""

from .record import Algorithm
from .sinusoid import SINUSOID, WORDS

UNBIASED = Algorithm(
    name="unbiased",
    probing=SINUSOID,
    keys=("lambda", "omega_h", "alpha0", "alpha_min"),
    needs=("delta_q", "k", "lambda", "omega_h"),
    words=WORDS,
    formulas=(
        r"\theta_i(j) = \hat{\theta}_i(j) + \alpha(j)\, a_i \sin(2\pi i j/T)",
        r"\hat{\theta}_i(j+1) = \hat{\theta}_i(j) ± \frac{2\varepsilon k}{\alpha(j)\, a_i} "
        r"\sin(2\pi i j/T)\, (y(j) - \eta(j))",
        r"\eta(j+1) = \eta(j) + \varepsilon\omega_h (y(j) - \eta(j)), \qquad "
        r"\alpha(j) = \mathrm{max}(\alpha_0 (1 - \varepsilon\lambda)^j, \alpha_{\mathrm{min}})",
    ),
)
