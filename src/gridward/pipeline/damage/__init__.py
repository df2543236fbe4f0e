"""From a study's hazard, fragility, repair and hardening to the model of what storms do to its grid."""

from gridward.grid.model import Grid
from gridward.io.event_table import open_events
from gridward.pipeline.damage.hazards import event_sampler, footprint_sampler, track_sampler
from gridward.pipeline.damage.inventory import Inventory
from gridward.pipeline.damage.measures import options_of, projects_of
from gridward.pipeline.lookup import Lookup
from gridward.pipeline.sections.storms import StormSettings
from gridward.pipeline.study_file import Study
from gridward.uncertainty.storms.model import DamageModel


def damage_model(study: Study, settings: StormSettings, grid: Grid) -> DamageModel:
    """Asset i is branch i. Substations follow, if anything can break them. No wind is computed until a sample."""
    lookup, hazard = Lookup(study, grid), settings.hazard
    if hazard.events:
        table = open_events(lookup.sheet(hazard.events))
        inventory = Inventory(lookup, settings, with_substations=any(table.groups("substation")))
        events, sampler, at_risk = event_sampler(lookup, settings, inventory, table)
    else:
        curves = settings.fragility.curves
        inventory = Inventory(lookup, settings, with_substations=any(c.part == "substation" for c in curves))
        events, sampler, at_risk = (track_sampler if hazard.tracks else footprint_sampler)(
            lookup, settings, inventory
        )
    inventory.note_classes()
    for place, work in enumerate(settings.repair.by_class):
        inventory.check_classes(work.classes, f"repair.by_class.{place}.classes")
    options = options_of(lookup, settings.hardening, inventory, at_risk)
    projects = projects_of(lookup, settings.hardening, inventory, options)
    notes = tuple(dict.fromkeys(lookup.notes))
    return DamageModel(inventory.assets, options, projects, events, sampler, notes, inventory.find)
