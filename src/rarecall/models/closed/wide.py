"""Numbers of any size for kernels: a mantissa in [1, 2^200), and a power of 2^200.

Logarithms would do as well for the range, but lose a digit for each digit of the exponent.
"""

from rarecall.core.jit import inline

Wide = tuple[float, float]

UNIT = 2.0**200
ZERO = (0.0, -1e18)


@inline
def times(number: Wide, factor: float) -> Wide:
    """For a factor that is 0, or within 1e-200 to 1e200."""
    mantissa, power = number[0] * factor, number[1]
    if mantissa == 0:
        return ZERO
    while mantissa >= UNIT:
        mantissa, power = mantissa * (1 / UNIT), power + 1
    while mantissa < 1:
        mantissa, power = mantissa * UNIT, power - 1
    return mantissa, power


@inline
def plus(a: Wide, b: Wide) -> Wide:
    if a[1] < b[1]:
        a, b = b, a
    gap = a[1] - b[1]
    mantissa = a[0] + b[0] * (1.0 if gap == 0 else 1 / UNIT if gap == 1 else 0.0)
    return (mantissa * (1 / UNIT), a[1] + 1) if mantissa >= UNIT else (mantissa, a[1])
