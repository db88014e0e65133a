"""A predictor for `exec`: it hints the pages that have most often come next."""

import json
import sys
from collections import Counter, defaultdict
from typing import TypedDict


class Access(TypedDict):
    """The fields of a "hints" or "update" call that are used here."""

    client: str
    url: str
    status: int
    page: bool
    prefetch: bool


class Hint(TypedDict):
    url: str
    probability: float


class Predictor:
    def __init__(self, threshold: float) -> None:
        self.threshold = threshold
        self.last: dict[str, str] = {}  # each client's latest page
        self.followers: defaultdict[str, Counter[str]] = defaultdict(Counter)

    def hints(self, access: Access) -> list[Hint]:
        counts = self.followers.get(access["url"], Counter())
        total = sum(counts.values())
        return [
            {"url": url, "probability": n / total}
            for url, n in counts.most_common(8)
            if n / total >= self.threshold
        ]

    def update(self, access: Access) -> None:
        # A prefetch is our own doing, and says nothing of what a visitor wants.
        if not access["page"] or access["prefetch"] or access["status"] >= 400:
            return
        last = self.last.get(access["client"])
        if last is not None and last != access["url"]:
            self.followers[last][access["url"]] += 1
        self.last[access["client"]] = access["url"]


def answer(reply: object) -> None:
    print(json.dumps(reply), flush=True)  # print anything else to sys.stderr


def main() -> None:
    params: dict[str, str] = json.loads(sys.stdin.readline())["params"]  # "init" comes first
    predictor = Predictor(float(params.pop("threshold", "0.3")))
    answer({"error": "unknown parameter: " + ", ".join(params)} if params else {})
    for line in sys.stdin:
        call = json.loads(line)
        if call["hook"] == "hints":
            answer({"hints": predictor.hints(call)})
        elif call["hook"] == "update":  # takes no answer
            predictor.update(call)


if __name__ == "__main__":
    main()
