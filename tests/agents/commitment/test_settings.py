import pytest

from scenarios.schema.commitment import CommitmentSpec
from scenarios.schema.units import GeneratorSpec


def test_settings_survive_being_written_out(stand_in):
    problem = stand_in(uncertain=["prices", "load"])
    plant = problem.plant
    for spec in problem.spec, plant.feeder.spec, *plant.units.values(), *plant.tie_lines.values():
        assert type(spec).model_validate(spec.model_dump(mode="json")) == spec


@pytest.mark.parametrize(
    ("kind", "keys", "message"),
    [
        (CommitmentSpec, {"draws": 10}, "keeps 30 scenarios of only 10"),
        (CommitmentSpec, {"load_steps": [{"factor": 1, "probability": 0.9}]}, "add up to 0.9"),
        (CommitmentSpec, {"adequacy_margin": 0.1}, "Set exchange_limit_kw"),
        (GeneratorSpec, {"max_kw": 5, "min_kw": 6, "cost_per_kwh": 0}, "above its max_kw"),
        (GeneratorSpec, {"max_kw": 5, "initial_kw": 6, "cost_per_kwh": 0}, "must be 0 or lie"),
    ],
)
def test_settings_that_contradict_each_other_are_refused(kind, keys, message):
    with pytest.raises(ValueError, match=message):
        kind(**keys)
