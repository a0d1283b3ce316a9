"""A study of our own: alternate routing, trunk reservation and guard channels."""

from rarecall.files.fields import Section
from rarecall.studies.policies.backbone import Backbone
from rarecall.studies.policies.bistability import Bistability
from rarecall.studies.policies.guard import Guard


class Policies(Section):
    backbone: Backbone | None = None
    bistability: Bistability | None = None
    guard: Guard | None = None
