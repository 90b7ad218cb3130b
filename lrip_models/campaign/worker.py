"""The program of a local worker: trials come in and rows go out, as lines of JSON."""

import json
import os
import queue
import threading

from lrip_models.campaign.trial import perform
from lrip_models.solvers.pipes import take_standard_streams


def main() -> None:
    reading, writing = take_standard_streams()
    rows = os.fdopen(writing, "w")
    trials: queue.SimpleQueue[str] = queue.SimpleQueue()

    def listen() -> None:
        for line in os.fdopen(reading):
            trials.put(line)
        os._exit(0)  # the campaign has ended or was killed, so no one waits for this run

    threading.Thread(target=listen, daemon=True).start()
    while True:
        print(json.dumps(perform(json.loads(trials.get()))), file=rows, flush=True)


if __name__ == "__main__":
    main()
