"""Reading specs, models, kernels and images; writing reports, kernels and plots."""
