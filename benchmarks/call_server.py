"""Times a `Likelihood` at each line of parameters that it reads, for `benchmarks.nsi`.

It uses only the public interface, so it runs with any release of solarnu.
"""

import ast
import logging
import sys
import time

import solarnu


def serve(experiments: list[str]) -> None:
    logging.disable(logging.WARNING)
    chi2 = solarnu.Likelihood(experiments)
    for line in sys.stdin:
        parameters = ast.literal_eval(line)
        start_s, start_cpu_s = time.perf_counter(), time.process_time()
        value = chi2(**parameters)
        print(value, time.perf_counter() - start_s, time.process_time() - start_cpu_s, flush=True)


if __name__ == "__main__":
    serve(sys.argv[1:])
