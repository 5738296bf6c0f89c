"""Who takes part in a spike, judged from instances drawn while its count climbs."""

from dataclasses import dataclass, field
from typing import NamedTuple

from motifstream._model import Instance, Kept

MOST_VERTICES = 10
MOST_EXAMPLES = 3


class Witness(NamedTuple):
    """An instance that stands for `weight` of those that its last edge completed."""

    weight: int
    instance: Instance
    kept: Kept


@dataclass(slots=True)
class Evidence:
    """Its fields are part of the state format."""

    shares: dict[str, float] = field(default_factory=dict)
    """About how many of the interval's instances each vertex is in."""
    examples: list[Instance] = field(default_factory=list)
    kept: list[Kept] = field(default_factory=list)
    """For each example, unless there are none at all."""

    def add(self, witnesses: list[Witness], instances: float) -> None:
        """Let the witnesses of one edge stand for this many instances."""
        scale = instances / sum(each.weight for each in witnesses)
        shares = self.shares
        ends = {each.instance: vertices_of(each.instance) for each in witnesses}
        for weight, instance, _ in witnesses:
            for vertex in ends[instance]:
                shares[vertex] = shares.get(vertex, 0) + weight * scale
        ends |= {instance: vertices_of(instance) for instance in self.examples}
        ranked = sorted(
            ends, key=lambda each: sum(map(shares.__getitem__, ends[each])), reverse=True
        )
        kept = dict(zip(self.examples, self.kept, strict=False))
        kept |= {each.instance: each.kept for each in witnesses}
        self.examples = ranked[:MOST_EXAMPLES]
        self.kept = [kept.get(each, ()) for each in self.examples] if any(kept.values()) else []

    def heaviest(self, first: str | None = None) -> tuple[str, ...]:
        ranked = sorted(self.shares, key=lambda each: (each != first, -self.shares[each], each))
        return tuple(ranked[:MOST_VERTICES])


def vertices_of(instance: Instance) -> tuple[str, ...]:
    return tuple({vertex: None for src, dst, _ in instance for vertex in (src, dst)})
