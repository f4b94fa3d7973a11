"""One folder for each problem: Instance and Plan, the replay check, formulations."""
