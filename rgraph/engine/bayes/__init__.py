"""The Bayesian network of the RIFs, and the posterior that results are averaged over."""
