"""Completing and checking what lies between the assets and the grid: the meters and the feeder."""

from collections.abc import Iterator

from neighbourhood.case.schema import Case
from neighbourhood.case.tariff_file import read_tariff_file
from neighbourhood.core.messages import suggest
from neighbourhood.core.series import ReadingContext
from neighbourhood.errors import InputError
from neighbourhood.network.feeder import FileNetwork
from neighbourhood.network.feeder_files import file_doubts, with_feeder
from neighbourhood.network.feeder_tree import Tree
from neighbourhood.network.metering import COMMON, MeterKeys
from neighbourhood.network.source import gives_reactive_power


def with_files_read(case: Case, context: ReadingContext) -> tuple[Case, list[str]]:
    """The case with its meters' tariffs and its feeder read from their files, and warnings about those."""
    notes = []
    meters = dict(case.meters)
    for name, meter in case.meters.items():
        if meter.tariff is not None:
            try:
                meters[name], tariff_notes = _with_tariff(meter, case, context)
            except InputError as error:
                raise InputError(f"meters.{name}.tariff: {problem}" for problem in error.problems) from None
            notes += tariff_notes
    network = case.network
    if network is not None and network.file is not None:
        try:
            network = with_feeder(network, case.origin.file(network.file))
        except InputError as error:
            raise InputError(f"network.file: {problem}" for problem in error.problems) from None
        for name, meter in meters.items():
            if meter.node in network.feeder.aliases:
                meters[name] = meter.replace(node=network.feeder.aliases[meter.node])
    return case.replace(meters=meters, network=network), notes


def _with_tariff(meter: MeterKeys, case: Case, context: ReadingContext) -> tuple[MeterKeys, list[str]]:
    assert meter.tariff is not None
    tariff, notes = read_tariff_file(meter.tariff, case, context, case.origin.folder)
    keys = tariff.keys()
    if fixed_fee := tariff.monthly_fee + tariff.monthly_tax:
        keys["monthly_fee"] = fixed_fee
    if keys.get("support") is None:  # a grid tariff says nothing of the state's support
        del keys["support"]
    return meter.model_copy(
        update={name: value for name, value in keys.items() if name not in meter.given_keys}
    ), notes


def connection_problems(case: Case) -> Iterator[str]:
    """Faults in the meters and the feeder. Each starts with its dotted path."""
    names = [*case.meters, COMMON]
    for path, asset in case.assets().items():
        if asset.meter is not None and asset.meter not in names:
            yield f"{path}.meter: there is no meter {asset.meter}. {suggest(asset.meter, names)}"
            return
    grid_problems = set(case.grid.problems(case.timeline))
    for metering in case.meterings():
        problems = metering.terms.problems(case.timeline)
        yield from (
            f"meters.{metering.name}.{problem}" for problem in problems if problem not in grid_problems
        )
    places = {
        f"meters.{name}.node": meter.node for name, meter in case.meters.items() if meter.node is not None
    }
    if case.network is None:
        yield from (f"{place}: the case has no network. Add one, or remove the key." for place in places)
        return
    try:
        nodes = Tree(case.network, case.timeline.size).indices
    except InputError as error:
        yield from error.problems
        return
    places |= {f"network.background.{node}": node for node in case.network.background}
    for place, node in places.items():
        if node in nodes:
            continue
        if isinstance(case.network, FileNetwork) and node in case.network.feeder.aliases:
            yield f"{place}: the node {node} has no supply. Close a switch, or choose another node."
        else:
            yield f"{place}: no line of the network reaches {node}. {suggest(node, nodes)}"


def connection_doubts(case: Case) -> Iterator[str]:
    """Warnings about the meters and the feeder."""
    used = {case.meter_of(asset) for asset in case.assets().values()}
    yield from (
        f"meters.{name}: nothing is behind it. Give an asset `meter: {name}`."
        for name in case.meters
        if name not in used and name not in case.origin.customer_names
    )
    is_assumed = case.grid.limit_kva is not None and "power_factor" in case.grid.given_keys
    if is_assumed and gives_reactive_power(case.network, case.meterings()):
        yield "grid.power_factor: does not apply, since the case gives the reactive power."
    if case.network is None:
        return
    yield from (f"network.{doubt}" for doubt in case.network.doubts())
    if isinstance(case.network, FileNetwork):
        tree = Tree(case.network, case.timeline.size)
        yield from (f"network.{doubt}" for doubt in file_doubts(case.network, tree))
    if case.assets() and all(meter.node is None for meter in case.meters.values()):
        yield "network: every asset is at its source, so none loads it. Put them behind meters that have a node."
