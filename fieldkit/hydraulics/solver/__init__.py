"""The solve: from a site and how it is run to every flow and pressure.

`network.Network` is the way in. A solve goes through the other modules in this order:

1. `graph` numbers the site's nodes as *vertices*, and its links as *edges*.
2. `chains` merges edges in series into *chains*, which meet at *junctions*.
3. `coefficients`, `chain_friction` and `equations` give each chain's loss at a flow.
4. `newton` finds the flows and pressures, with the formulas in `steps`. `linear` solves each step, and `switching`
   decides which valves are shut, limiting or regulating.
5. `solution` checks the answer, and gives it by the site's names.

`Network.solve_many` takes many `variants` of one solution, and `together` does steps 3 to 5 for all of them at once.

The solver's pressure is the *potential* p + ρ·g·z, and its flow is mass flow over ρ, both with the density of the
site's fluid. So mass is what balances at a node, and a link of another temperature adds its buoyancy to its loss.
"""
