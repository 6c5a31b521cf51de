"""Methods that choose which units run. Each folder imports only from those after it:

methods, proof, heuristics, dual, branching, search, economic_dispatch, bundle, pricing, formulation.
"""
