"""The options of one call, and the checks that need no arrays."""

import math
import numbers
from collections.abc import Callable, Collection, Hashable, Iterable, Mapping
from dataclasses import dataclass, field, fields
from decimal import Decimal
from typing import Any, NamedTuple

from nx_mesp.api.calls.population import Population
from nx_mesp.core.table import restrictions
from nx_mesp.methods import GENERAL_METHODS, METHODS
from nx_mesp.network.avoiding import Avoid, normalised
from nx_mesp.network.network import Network, check_node
from nx_mesp.network.weights import Weight
from nx_mesp.runtime.budget import Budget
from nx_mesp.runtime.messages import option

WITH_FIXED_ENDS = GENERAL_METHODS | {"max_leaf"}
WITH_LENGTHS = GENERAL_METHODS | {"approximate"}
WITH_DEMAND = WITH_FIXED_ENDS | WITH_LENGTHS
# These change nothing on an undirected graph.
FOR_DIRECTED_GRAPHS = ("access", "return_trip")


def _is_number(value: Any) -> bool:
    is_real = isinstance(value, numbers.Real | Decimal) and not isinstance(value, bool)
    return is_real and value == value


def _rule(is_valid: Callable[[Any], bool], wanted: str) -> Callable[[Any, str], None]:
    """Return a check of an option's value, which says what is `wanted` of one that is not valid."""

    def check(value: Any, name: str) -> None:
        if not is_valid(value):
            raise ValueError(f"{option(name)} must be {wanted}, not {value!r}")

    return check


check_amount = _rule(lambda x: _is_number(x) and x >= 0, "a number of at least 0")
check_count = _rule(
    lambda x: _is_number(x) and 0 <= x < math.inf and x == int(x), "a whole number of at least 0"
)
check_positive = _rule(lambda x: _is_number(x) and 0 < x < math.inf, "a positive number")
_check_threads = _rule(
    lambda x: isinstance(x, numbers.Integral) and x != 0, "a count of threads or -1 for all"
)
_check_preference = _rule(lambda x: x in ("short", "near"), "'short', 'near' or None")


def _check_cost(value: Any, name: str) -> None:
    check_amount(value, name)
    _rule(lambda x: x < math.inf, "finite")(value, name)


def _check_gap(value: Any, name: str) -> None:
    check_amount(value, name)
    _rule(lambda x: x < 1, "a share below 1, such as 0.01 for 1%")(value, name)


def start_budget(time_limit: float | None) -> Budget:
    if time_limit is not None:
        check_amount(time_limit, "time_limit")
    return Budget(None if time_limit is None else float(time_limit))


def demand_list(network: Network, demand: Iterable[Hashable] | None) -> list[Hashable] | None:
    if demand is None:
        return None
    if not isinstance(demand, Iterable) or (isinstance(demand, str) and demand in network):
        raise TypeError(f"demand must be a collection of nodes, such as [{demand!r}]")
    nodes = list(demand)
    for node in nodes:
        check_node(network, node, "demand")
    return nodes


class Declaration(NamedTuple):
    """What the rest of the package needs to know about an option.

    Only the methods in `honoured_by` accept it. It is `inherited` if a line's return trip obeys it
    too. `check` is given each value other than None, with the option's name, and raises if the
    value is wrong.
    """

    honoured_by: Collection[str]
    inherited: bool
    check: Callable[[Any, str], None] | None


def declare(
    default: Any = None,
    *,
    honoured_by: Collection[str],
    inherited: bool,
    check: Callable[[Any, str], None] | None = None,
) -> Any:
    """Return a field of `Options`. No option can leave out the two decisions that it needs."""
    return field(
        default=default, metadata={Declaration: Declaration(honoured_by, inherited, check)}
    )


@dataclass(frozen=True, kw_only=True)
class Options:
    """The arguments that pose a question and choose the method. Each is declared here, once.

    A public function's argument, a command's flag and a result's field are all matched to these by
    name. docs/internals/adding-an-option.md has the steps for a new one.
    """

    source: Hashable = declare(honoured_by=WITH_FIXED_ENDS, inherited=False)
    target: Hashable = declare(honoured_by=WITH_FIXED_ENDS, inherited=False)
    weight: Weight = declare(honoured_by=WITH_LENGTHS, inherited=True)
    demand: Iterable[Hashable] | None = declare(honoured_by=WITH_DEMAND, inherited=False)
    method: str = declare("auto", honoured_by=METHODS, inherited=False)
    n_jobs: int | None = declare(honoured_by=METHODS, inherited=True, check=_check_threads)
    decomposition: Any = declare(honoured_by={"treewidth"}, inherited=False)
    access: str | None = declare(honoured_by=GENERAL_METHODS, inherited=True)
    access_weight: Weight = declare(honoured_by=GENERAL_METHODS, inherited=True)
    max_length: float | None = declare(
        honoured_by=GENERAL_METHODS, inherited=False, check=check_amount
    )
    prefer: str | None = declare(honoured_by={"search"}, inherited=False, check=_check_preference)
    population: Population = declare(honoured_by=WITH_DEMAND, inherited=False)
    avoid: Avoid = declare(honoured_by=WITH_LENGTHS, inherited=True)
    turn_cost: float | None = declare(
        honoured_by=GENERAL_METHODS, inherited=True, check=_check_cost
    )
    return_trip: bool = declare(False, honoured_by=GENERAL_METHODS, inherited=False)
    detour: float | None = declare(0, honoured_by={"search"}, inherited=False, check=check_amount)
    stop_spacing: float | None = declare(honoured_by=METHODS, inherited=False, check=check_positive)
    gap: float = declare(0, honoured_by=METHODS, inherited=False, check=_check_gap)
    via: Any = declare(honoured_by=GENERAL_METHODS, inherited=False)
    rules: str | None = declare(honoured_by={"asp"}, inherited=False)
    diametral: bool = declare(False, honoured_by={"search"}, inherited=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "avoid", normalised(self.avoid))
        for name, declared in DECLARATIONS.items():
            if declared.check is not None and getattr(self, name) is not None:
                declared.check(getattr(self, name), name)

    @classmethod
    def among(cls, arguments: Mapping[str, Any]) -> "Options":
        """Return the options among a function's arguments or a command's flags."""
        return cls(**{name: value for name, value in arguments.items() if name in DECLARATIONS})

    def in_use(self, network: Network) -> dict[str, Collection[str]]:
        """Return the options that count on a network, each with the methods that honour it."""
        used = {}
        for name, declared in DECLARATIONS.items():
            value = getattr(self, name)
            # 0 is a node like any other, so only None is no value where that is the default.
            is_given = value is not None if getattr(Options, name) is None else bool(value)
            if is_given and (network.directed or name not in FOR_DIRECTED_GRAPHS):
                used[name] = declared.honoured_by
        if restrictions.has_marks(network.graph_attrs):
            used[restrictions.RULES] = WITH_LENGTHS
        return used

    def inherited(self) -> "Options":
        """Return those that a line's return trip obeys too."""
        kept = [name for name, declared in DECLARATIONS.items() if declared.inherited]
        return Options(**{name: getattr(self, name) for name in kept})

    def recorded_in(self, result: type, is_directed: bool) -> dict[str, Any]:
        """Return the values of the options that the dataclass `result` has fields for."""
        values = vars(self) | {"detour": self.detour or 0}
        # A result's `return_trip` and `method` are answers, and not what was asked.
        values["returnable"] = bool(values.pop("return_trip"))
        del values["method"]
        if not is_directed:
            values["access"] = None
        return {own.name: values[own.name] for own in fields(result) if own.name in values}


DECLARATIONS: dict[str, Declaration] = {
    own.name: own.metadata[Declaration] for own in fields(Options)
}
