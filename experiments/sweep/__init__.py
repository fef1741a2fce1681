"""Many runs at once: on this machine or a cluster, kept between calls, and compared in pairs."""

from experiments.sweep.sweeping import SweepResult, run_sweep

__all__ = ["SweepResult", "run_sweep"]
