"""A respondent who tends to pick the first option."""

import random

from pydantic import Field

from simworth.adapters import Adapter, Reply, Request, Settings


class AgreeableSettings(Settings):
    lean: float = Field(default=0.5, ge=0, le=1)


class Agreeable(Adapter[AgreeableSettings]):
    settings_type = AgreeableSettings
    billed = False

    async def complete(self, request: Request) -> Reply:
        chance = random.Random(request.seed)
        if request.bounds:
            return Reply(f"[[{chance.uniform(*request.bounds)}]]")
        agrees = chance.random() < self.settings.lean
        return Reply(f"[[{request.markers[0] if agrees else chance.choice(request.markers)}]]")
