"""Count what one call of a compiled program does, from its optimised HLO text."""

import re
from collections import Counter
from typing import NamedTuple

ASSUMED_TRIPS = 5
"""For a loop whose length depends on the data."""
_NO_WORK = {"parameter", "constant", "tuple", "get-tuple-element", "bitcast"}
_HALF_OF_A_PAIR = {"copy-start", "slice-start"}
_OPERATION = re.compile(r"^\s+(?:ROOT )?%\S+ = (?P<type>.*?) (?P<code>[a-z][\w-]*)\((?P<rest>.*)$")


class Operation(NamedTuple):
    """One line of a computation."""

    type: str
    code: str
    rest: str

    def called(self, *roles: str) -> str:
        """The name of the first computation that it calls in one of these roles."""
        found = re.search(rf"\b(?:{'|'.join(roles)})=\{{?%([\w.-]+)", self.rest)
        assert found is not None
        return found[1]


def _computations(text: str) -> dict[str, list[Operation]]:
    found: dict[str, list[Operation]] = {}
    for block in re.split(r"\n(?=(?:ENTRY )?%)", text)[1:]:
        lines = map(_OPERATION.match, block.splitlines())
        found[block.split()[0].lstrip("%")] = [Operation(*line.groups()) for line in lines if line]
    return found


def _trips(loop: Operation, condition: list[Operation]) -> int | None:
    """A GPU program states the count. In a TPU program it is the one bound in the condition."""
    if stated := re.search(r'"known_trip_count":\{"n":"(\d+)"', loop.rest):
        return int(stated[1])
    bounds = [op.rest for op in condition if op.code == "constant" and op.type[0] in "su"]
    return int(bounds[0].partition(")")[0]) if len(bounds) == 1 else None


def count(text: str) -> Counter[str]:
    """The ``launches`` (on a TPU, operations in sequence), and the ``waits`` of the host.

    Loops are multiplied out. A branch takes its first arm, which is the one for ordinary data.
    """
    computations = _computations(text)

    def within(name: str) -> Counter[str]:
        total: Counter[str] = Counter()
        for op in computations[name]:
            if op.code == "while":
                known = _trips(op, computations[op.called("condition")])
                trips = ASSUMED_TRIPS if known is None else known
                total.update({kind: n * trips for kind, n in within(op.called("body")).items()})
                total["waits"] += (trips + 1) * (known is None)
            elif op.code == "conditional":
                total.update(within(op.called("branch_computations", "false_computation")))
                total["waits"] += 1
            elif op.code == "call":
                total.update(within(op.called("to_apply")))
            elif op.code not in _NO_WORK | _HALF_OF_A_PAIR:
                total["launches"] += 1
        return total

    return within("ENTRY")
