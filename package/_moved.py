"""Modules that a release had under another path. Importing the old path gives the module itself."""

import importlib
import sys
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

MOVED = {
    "envs.actions": "envs.core.actions",
    "envs.bid_rule": "envs.bidders.lses",
    "envs.calendar": "envs.inputs.calendar",
    "envs.chance": "envs.core.chance",
    "envs.game": "envs.core.game",
    "envs.generators": "envs.bidders.firms",
    "envs.grid_picture": "envs.pictures.grid",
    "envs.investors": "envs.investment.investors",
    "envs.match": "envs.core.match",
    "envs.offer_rule": "envs.bidders.offers",
    "envs.profiles": "envs.inputs.profiles",
    "envs.provider_loads": "envs.demand_response.provider_loads",
    "envs.registry": "envs.core.registry",
    "envs.representative_days": "envs.investment.representative_days",
    "envs.retail_bids": "envs.retail.retail_bids",
    "envs.simulation": "envs.core.simulation",
    "envs.two_settlement_picture": "envs.pictures.two_settlement",
    "envs.views": "envs.core.views",
    "envs.views.batched": "envs.core.views.batched",
    "envs.views.multi_agent": "envs.core.views.multi_agent",
    "envs.views.rendering": "envs.core.views.rendering",
    "envs.views.single_seat": "envs.core.views.single_seat",
    "market.arrays": "base.arrays",
    "market.commitment.two_markets": "market.two_settlement.markets",
    "market.files.ames": "market.cases.ames",
    "market.files.ames_sections": "market.cases.ames_sections",
    "market.files.cells": "tables.cells",
    "market.files.dates": "tables.dates",
    "market.files.decimals": "tables.decimals",
    "market.files.errors": "base.errors",
    "market.files.load": "market.cases.load",
    "market.files.mat_file": "market.cases.mat_file",
    "market.files.matlab_expression": "market.cases.matlab_expression",
    "market.files.matlab_script": "market.cases.matlab_script",
    "market.files.matpower": "market.cases.matpower",
    "market.files.matpower_costs": "market.cases.matpower_costs",
    "market.files.table": "tables.table",
    "market.files.table_options": "tables.options",
    "market.files.text": "base.text",
    "market.files.time_columns": "tables.time_columns",
    "market.files.timeline": "tables.timeline",
    "market.files.toml": "market.cases.toml",
    "market.formatting": "base.formatting",
    "market.jit": "base.jit",
    "market.validation": "base.validation",
    "training.benchmarks": "training.comparing.benchmarks",
    "training.checkpoints": "training.storing.checkpoints",
    "training.events": "training.storing.events",
    "training.folders": "base.writing",
    "training.ground_truth": "training.scoring.ground_truth",
    "training.jobs": "training.running.jobs",
    "training.lineup": "training.running.lineup",
    "training.loop": "training.running.loop",
    "training.manifests": "training.storing.manifests",
    "training.progress": "base.progress",
    "training.records": "training.running.records",
    "training.reports": "reports",
    "training.reports.baseline_report": "reports.baselines",
    "training.reports.benchmark_report": "training.comparing.benchmark_report",
    "training.reports.charts": "reports.charts",
    "training.reports.correlations": "reports.correlations",
    "training.reports.page": "reports.page",
    "training.reports.run_report": "training.running.report",
    "training.results": "training.storing.results",
    "training.runs": "training.running.runs",
    "training.seating": "training.running.seating",
    "training.settings": "training.running.settings",
    "training.statistics": "training.comparing.statistics",
    "training.sweeps": "training.comparing.sweeps",
    "training.workers": "training.running.workers",
}


class MovedModules(MetaPathFinder, Loader):
    def find_spec(self, fullname: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        package, _, old = fullname.partition(".")
        return ModuleSpec(fullname, self) if package == __package__ and old in MOVED else None

    def exec_module(self, module: ModuleType) -> None:
        new = MOVED[module.__name__.partition(".")[2]]
        sys.modules[module.__name__] = importlib.import_module(f"{__package__}.{new}")
