"""The Ising rows: effective samples of the energy per second."""

from dataclasses import dataclass, field

import numpy as np

import graphs
from bench import Bench
from command import Json
from graphs import Instance
from rows import Row, Side, our_statistic

# A ladder's hottest beta. Peers get the better of these.
HOTTEST = (0.5, 0.8)


@dataclass(frozen=True)
class Peer:
    package: str
    # The least that is worth a pilot.
    thinning: int
    options: Json = field(default_factory=dict)
    module: str = "ising"


def peapods_with_clusters(mode: str, interval: int) -> Peer:
    return Peer("peapods", interval, {"cluster_update_interval": interval, "cluster_mode": mode})


def peapods_tempered(beta: float, *, houdayer: bool) -> dict[str, Peer]:
    name = "peapods tempered" + " with Houdayer" * houdayer
    return {
        f"{name} from β {hottest}": Peer(
            "peapods", 1, {"hottest": hottest, "houdayer": houdayer}, "ladder"
        )
        for hottest in HOTTEST
        if hottest < 0.7 * beta
    }


SPARSE_PEERS = {"OpenJij": Peer("OpenJij", 1), "dwave-samplers": Peer("dwave-samplers", 4)}
DENSE_PEER = {"OpenJij dense": Peer("OpenJij", 1, {"dense": True})}


@dataclass(frozen=True)
class Work:
    title: str
    instance: Instance
    beta: float
    # What we are asked for, and the seconds that each peer gets for each repeat.
    ess: int
    seconds: float = 1.0
    flags: tuple[str, ...] = ()

    def rows(self, bench: Bench, peers: dict[str, Peer], aim: float | None) -> list[Row]:
        path = self.instance.save(bench.input(f"{self.instance.name}.coo"))
        request = {
            "binary": str(bench.binary),
            "path": path,
            "beta": self.beta,
            "lattice": self.instance.lattice,
            "seconds": bench.repeats * self.seconds,
        }
        replies = {
            name: bench.peer(name, "lattice", peer.module, request | vars(peer))
            for name, peer in peers.items()
        }
        arguments = ["ising", path, "--beta", str(self.beta), "--ess", str(self.ess), *self.flags]
        ours = our_statistic(bench.ours(arguments, bench.repeats), "energy")
        row = Row(f"{self.title}, β = {self.beta}, --ess {self.ess}: energy", aim, ours)
        for name, reply in replies.items():
            if row.received(name, reply):
                row.check_mean(name, reply["mean"], reply["mcse"])
                row.peers[name] = Side(reply["ess"] / reply["seconds"], reply)
        return [row]


def sherrington_kirkpatrick(bench: Bench, beta: float) -> list[Row]:
    spins = 1000
    first, second = np.triu_indices(spins, 1)
    weights = np.random.default_rng(1).normal(0, spins**-0.5, len(first))
    work = Work("SK, N = 1,000", Instance("sk", first, second, weights), beta, 50_000, 3.0)
    peers = DENSE_PEER | {"dwave-samplers": SPARSE_PEERS["dwave-samplers"]}
    return work.rows(bench, peers, 6 if beta < 1 else 5)


def edwards_anderson(bench: Bench) -> list[Row]:
    work = Work("Edwards-Anderson ±J, 8³", graphs.glass("ea", (8, 8, 8)), 0.9, 200_000)
    peers = SPARSE_PEERS | {"peapods": Peer("peapods", 4)}
    return work.rows(bench, peers | peapods_tempered(work.beta, houdayer=False), 25)


def tempered_glass(bench: Bench) -> list[Row]:
    instance = graphs.glass("glass", (24, 24))
    work = Work("Edwards-Anderson ±J, 24², tempered", instance, 2.0, 5000, 2.0, ("--temper",))
    ladders = [peapods_tempered(work.beta, houdayer=houdayer) for houdayer in (False, True)]
    return work.rows(bench, ladders[0] | ladders[1], None)


def ferromagnet(bench: Bench, side: int) -> list[Row]:
    instance = graphs.torus(f"ferromagnet-{side}", (side, side), np.full(2 * side**2, -1.0))
    ess, seconds = (5000, 1.0) if side <= 64 else (2000, 5.0)
    peers = {
        "peapods Wolff": peapods_with_clusters("wolff", 1),
        "peapods Swendsen-Wang": peapods_with_clusters("sw", 1),
        "peapods Swendsen-Wang every second sweep": peapods_with_clusters("sw", 2),
    }
    return Work(f"Ferromagnet, {side}²", instance, 0.4407, ess, seconds).rows(bench, peers, 2)


def random_graph(bench: Bench) -> list[Row]:
    made = graphs.uniform("A random graph like G1", 800, np.ones(19_176))
    instance = graphs.gset(bench.gset, "G1") if bench.gset else made
    return Work(instance.name, instance, 0.15, 100_000).rows(bench, SPARSE_PEERS | DENSE_PEER, 10)


def planar_pair(bench: Bench) -> list[Row]:
    made = graphs.planar_pair("Two planar graphs like G14", 800)
    instance = graphs.gset(bench.gset, "G14") if bench.gset else made
    return Work(instance.name, instance, 0.5, 100_000).rows(bench, SPARSE_PEERS, 10)


def gaussian_graph(bench: Bench) -> list[Row]:
    instance = graphs.uniform("gaussian", 2000, np.random.default_rng(1).normal(size=6000))
    work = Work("A random graph, 2,000 spins, 6,000 Gaussian couplings", instance, 0.4, 100_000)
    return work.rows(bench, SPARSE_PEERS, 10)
