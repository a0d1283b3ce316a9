"""A plan for a sectored cell sizes the shared carriers."""

from dataclasses import replace

from rarecall.files.fields import MAX_COUNT
from rarecall.models.sectors.scenario import MAX_TABLE, MAX_TOTAL_LOAD
from rarecall.models.sizing import NumberSizing


class CarrierSizing(NumberSizing):
    key = "shared_carriers"
    other_cure = "give that sector more carriers or let it borrow more"

    def most_modules(self, module: int) -> int:
        wanted = replace(self.network, shared_carriers=MAX_COUNT).pool
        return min(-(-wanted // module), MAX_TABLE // self.network.sectors // module)

    def most_factor(self) -> float:
        return MAX_TOTAL_LOAD / self.offered()


SIZING = CarrierSizing
