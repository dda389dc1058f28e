"""Work on many configurations: the GVS reference, sweeps, calibration, benchmarks, plots."""
