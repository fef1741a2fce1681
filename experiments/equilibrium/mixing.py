"""A mixed Nash equilibrium of a small game, given as a table of payoffs."""

import numpy as np
from scipy.optimize import least_squares

from simulator.support.arrays import Floats

_ATTEMPTS = 30
_SOLVED = 1e-9
_LEAST_SHARE = 1e-6


def _payoffs_by_action(payoffs: Floats, mixes: list[Floats], player: int) -> Floats:
    table = payoffs[player]
    for rival in reversed(range(len(mixes))):
        if rival != player:
            table = np.tensordot(table, mixes[rival], (rival, 0))
    return table


def mixed_equilibrium(payoffs: Floats) -> list[Floats]:
    """Each player's shares of its actions, from a (players, actions of the first, of the second, ...) table.

    An action has a share x ≥ 0 and falls short of its player's best payoff by s ≥ 0, and one of the two is zero.
    That holds just where x + s − √(x² + s²) = 0 (Fischer and Burmeister), which least squares solves from several
    fixed starting points. If none succeeds the closest is returned, so the caller must check the regrets.
    """
    sizes, players = payoffs.shape[1:], len(payoffs)
    scaled = np.stack([(own - own.min()) / (np.ptp(own) or 1.0) for own in payoffs])

    def residuals(unknowns: Floats) -> Floats:
        *mixes, best = np.split(unknowns, np.cumsum(sizes))
        shares = np.concatenate(mixes)
        short = np.concatenate([best[each] - _payoffs_by_action(scaled, mixes, each) for each in range(players)])
        return np.concatenate([shares + short - np.hypot(shares, short), [mix.sum() - 1 for mix in mixes]])

    rng, fits = np.random.default_rng(0), []
    for attempt in range(_ATTEMPTS):
        mixes = [rng.dirichlet(np.ones(size)) if attempt else np.full(size, 1 / size) for size in sizes]
        best = [_payoffs_by_action(scaled, mixes, each).max() for each in range(players)]
        fits.append(least_squares(residuals, np.concatenate([*mixes, best]), gtol=1e-14, max_nfev=40))
        if np.abs(fits[-1].fun).max() < _SOLVED:
            break
    shares = np.split(min(fits, key=lambda fit: fit.cost).x, np.cumsum(sizes))[:-1]
    kept = [np.where(mix > _LEAST_SHARE, mix, 0.0) for mix in shares]
    return [mix / mix.sum() for mix in kept]
