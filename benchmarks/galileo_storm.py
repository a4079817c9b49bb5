"""One run of stormpy, for galileo.py: PYTHON galileo_storm.py FILE HOURS MODE SECONDS

Its last line is JSON. If an analysis passes its CPU seconds, a signal ends the process.
"""

import json
import signal
import sys
import time

import stormpy
from stormpy import dft


def unreliability(path, hours, mode):
    environment = dft.DftEnvironment()
    environment.analysis_environment.use_modularisation = "modules" in mode
    environment.model_builder_environment.use_symmetry_reduction = "symmetry" in mode
    tree = dft.prepare_for_analysis(dft.load_dft_galileo_file(path))
    question = stormpy.parse_properties(f'Pmin=? [F<={hours} "failed"]')
    watched = [] if "dont-care" in mode else ["all"]
    relevant = dft.compute_relevant_events(question, additional_relevant_names=watched)
    return dft.analyze_dft(tree, question, relevant_events=relevant, environment=environment)[0]


def main(path, hours, mode, limit):
    seconds = []
    while len(seconds) < 3 and sum(seconds) < 1:
        signal.setitimer(signal.ITIMER_PROF, float(limit))
        start = time.process_time()
        value = unreliability(path, hours, mode)
        seconds.append(time.process_time() - start)
        signal.setitimer(signal.ITIMER_PROF, 0)
    return {"value": value, "seconds": min(seconds)}


if __name__ == "__main__":
    try:
        answer = main(*sys.argv[1:])
    except (RuntimeError, stormpy.exceptions.StormError) as error:
        answer = {"error": str(error)}
    print(f"\n{json.dumps(answer)}")
