"""The program of a local worker: trials come in and rows go out, as lines of JSON."""

import json
import os
import queue
import sys
import threading

from lrip_models.campaign.trial import perform


def main() -> None:
    rows = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)  # whatever a library prints must not get among the rows
    trials: queue.SimpleQueue[str] = queue.SimpleQueue()

    def listen() -> None:
        for line in sys.stdin:
            trials.put(line)
        os._exit(0)  # the campaign has ended or was killed, so no one waits for this run

    threading.Thread(target=listen, daemon=True).start()
    while True:
        print(json.dumps(perform(json.loads(trials.get()))), file=rows, flush=True)


if __name__ == "__main__":
    main()
