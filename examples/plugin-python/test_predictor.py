"""Run with: python3 -m unittest"""

import unittest

from predictor import Access, Predictor


def access(client: str, url: str, page: bool = True, prefetch: bool = False) -> Access:
    return {"client": client, "url": url, "status": 200, "page": page, "prefetch": prefetch}


class PredictorTest(unittest.TestCase):
    def test_it_hints_what_came_next_often_enough(self) -> None:
        predictor = Predictor(threshold=0.3)
        for client, second in zip("abcd", ["/news", "/news", "/news", "/about"]):
            predictor.update(access(client, "/"))
            predictor.update(access(client, "/logo.png", page=False))
            predictor.update(access(client, "/guess", prefetch=True))
            predictor.update(access(client, second))
        self.assertEqual(predictor.hints(access("e", "/")), [{"url": "/news", "probability": 0.75}])
