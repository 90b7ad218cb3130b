"""One folder for each problem. `lrip_models.core.problem.REGISTRY` lists them."""
