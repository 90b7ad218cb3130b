"""One folder for each problem. `lrip_models.problem.REGISTRY` lists them."""
