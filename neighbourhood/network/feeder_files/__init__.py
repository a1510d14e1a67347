"""Feeders from the files of pandapower and MATPOWER. An element in service is either modelled or refused by name."""

from collections.abc import Iterator
from pathlib import Path

from neighbourhood.errors import InputError
from neighbourhood.network.feeder import Background, FileNetwork, Network
from neighbourhood.network.feeder_elements import Branch, Feeder
from neighbourhood.network.feeder_files.matpower import read_case, read_tables
from neighbourhood.network.feeder_files.pandapower import read_json
from neighbourhood.network.feeder_tree import Tree

_READERS = {".json": read_json, ".m": read_case, ".csv": read_tables}


def with_feeder(network: Network, path: Path) -> FileNetwork:
    """The network with its file read, and with names for the nodes that the case gives by number.

    Raises InputError with what is wrong in the file.
    """
    feeder = _read(path, network)
    given = network.given_keys

    def named(node: str) -> str:
        return feeder.aliases.get(node, node)

    first_source, first_voltage_pu = next(iter(feeder.sources.items()))
    source = first_source if network.source is None else named(network.source)
    if network.source is None:  # several sources count as one, and each keeps its own voltage
        for node, voltage_pu in list(feeder.sources.items())[1:]:
            feeder.add(
                f"from the source to {node}", Branch(source, node, ratio=voltage_pu / first_voltage_pu)
            )
    background: dict[str, Background] = {}
    for node, load in network.background.items():
        if background.setdefault(named(node), load) is not load:
            raise InputError(f"{path.name}: background has the node {named(node)} twice. Join the two loads.")
    from_file = {
        "voltage_kv": feeder.voltage_kv,
        "source_voltage_pu": abs(feeder.sources.get(source, first_voltage_pu)),
    }
    keys = dict(network) | {name: value for name, value in from_file.items() if name not in given}
    keys |= {
        "source": source,
        "lines": {
            name: line.replace(start=named(line.start), end=named(line.end))
            for name, line in network.lines.items()
        },
        "background": background,
    }
    return FileNetwork.model_construct(set(given), **keys, feeder=feeder)


def _read(path: Path, network: Network) -> Feeder:
    if not path.is_file():
        raise InputError(f"There is no file {path}. Correct the name.")
    if path.suffix.lower() not in _READERS:
        raise InputError(f"{path.name} must end in .json for pandapower, or in .m or .csv for MATPOWER.")
    try:
        feeder = _READERS[path.suffix.lower()](path, network)
        for node, voltage_pu in feeder.sources.items():
            if not 0.5 <= abs(voltage_pu) <= 1.5:
                raise InputError(
                    f"the source at {node} has {abs(voltage_pu):g} pu, which is not plausible. Correct it."
                )
    except InputError as error:
        raise InputError(f"{path.name}: {problem}" for problem in error.problems) from None
    except (ValueError, LookupError, TypeError, AttributeError, ArithmeticError, RecursionError) as error:
        raise InputError(
            f"{path.name} cannot be read as a feeder ({type(error).__name__}: {error}). Export it again."
        ) from None
    return feeder


def file_doubts(network: FileNetwork, tree: Tree) -> Iterator[str]:
    """Warnings about what the file has and the flow lacks. Each starts with its path inside the network."""
    loads = [load for load in network.feeder.loads if load.kva]
    if network.file_loads is None:
        if supplied := [load.kva.real for load in loads if load.node in tree.indices]:
            yield (
                f"file_loads: the file's loads and generators are left out, which draw {sum(supplied):,.0f} kW in "
                "all. Give file_loads: 1 to count them, or 0 if the meters stand for them."
            )
    elif network.file_loads.any():
        yield from (f"file: {note}" for note in network.feeder.notes)
        dead = [load for load in loads if load.node not in tree.indices]
        if dead and "source" not in network.given_keys:
            yield (
                f"file: loads of {sum(load.kva.real for load in dead):,.0f} kW have no supply and do not count, such "
                f"as that at {dead[0].node}. If they should, close a switch."
            )
