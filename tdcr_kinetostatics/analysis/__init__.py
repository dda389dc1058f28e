"""Work on many configurations: the GVS reference, sweeps, benchmarks and plots."""
