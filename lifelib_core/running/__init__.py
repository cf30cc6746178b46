"""What calls notebooks: the catalogue, parameters, kernels, runs, sweeps and the site."""
