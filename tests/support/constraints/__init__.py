"""For each problem, why every constraint of its formulations is there.

A problem's module has:

- `WITNESSES`: small instances, each with the constraints that its answer rests on;
- `REDUNDANT`: by formulation, the constraints that no optimum rests on, each with the reason.
  The reason holds in exact arithmetic, and while all other constraints stay;
- `FAMILIES`: for a component that holds rows of several kinds, a function that names a row's kind;
- `reference`: the optimum by brute force, and `random_witnesses`: more instances to try.

A constraint goes by its blocks, its name and its kind, as in "side.capacity[weight]".
"""
