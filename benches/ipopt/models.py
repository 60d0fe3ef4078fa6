"""The models that are timed, each with the Ipopt options of its row."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

import control
import meshes
from nlp import Options, Program
from power import power_flow

WARM = {"warm_start_init_point": "yes", "mu_init": 1e-4}


@dataclass
class Model:
    build: Callable[[], Program]
    options: Options = field(default_factory=dict)


LARGE = {
    "rocket": Model(partial(control.rocket, 1600)),
    "steering": Model(partial(control.steering, 2000)),
    "catalyst": Model(partial(control.catalyst, 4000)),
    "beam": Model(partial(control.beam, 2000)),
    "chain": Model(partial(control.chain, 4000)),
    "oscillator": Model(partial(control.oscillator, 4000)),
    "masses": Model(partial(control.masses, 500)),
    "source 2D": Model(partial(meshes.distributed, 100, 2)),
    "source 3D": Model(partial(meshes.distributed, 16, 3)),
    "boundary 2D": Model(partial(meshes.boundary, 100)),
    "Burgers": Model(partial(meshes.burgers, 100, 60)),
    "case2869pegase": Model(partial(power_flow, "case2869pegase")),
    "case3120sp": Model(partial(power_flow, "case3120sp")),
    "case9241pegase": Model(partial(power_flow, "case9241pegase")),
    "source 2D, dependent rows": Model(partial(meshes.distributed, 60, 2, repeated=True)),
    "oscillator, restoration": Model(partial(control.oscillator, 2000), {"start_with_resto": "yes"}),
    "source 2D, L-BFGS": Model(
        partial(meshes.distributed, 60, 2), {"hessian_approximation": "limited-memory"}
    ),
}

# Each is solved again and again, from the state and the solution that the last solve predicted.
REPEATED = {
    "van der Pol": Model(partial(control.van_der_pol, 20), WARM),
    "van der Pol, cold": Model(partial(control.van_der_pol, 20)),
    "cart and pole": Model(partial(control.cart_pole, 40), WARM),
    "masses, short": Model(partial(control.masses, 30), WARM),
}
