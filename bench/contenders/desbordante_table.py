"""Runs Desbordante's HyFD and HyUCC on a CSV file, on one thread, and prints their rules and times without the loading."""
import json
import sys
import time

import desbordante

table = (sys.argv[1], ",", True)
names = open(sys.argv[1]).readline().strip().split(",")


def timed(algorithm):
    algorithm.load_data(table=table)
    began = time.perf_counter()
    algorithm.execute(threads=1)
    return 1000 * (time.perf_counter() - began)


def side(indices):
    return ",".join(sorted(names[index] for index in indices))


hyfd, hyucc = desbordante.fd.algorithms.HyFD(), desbordante.ucc.algorithms.HyUCC()
milliseconds = {"dependency": timed(hyfd), "unique": timed(hyucc)}
rules = {
    "dependency": [f"{side(fd.lhs_indices)}>{names[fd.rhs_index]}" for fd in hyfd.get_fds()],
    "unique": [f"{side(ucc.indices)}>" for ucc in hyucc.get_uccs()],
}
print(json.dumps({"milliseconds": milliseconds, "rules": rules}))
