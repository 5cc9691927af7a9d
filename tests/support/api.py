"""A researcher's REST client, and people to answer its studies."""

import csv
import io
import random

from tests.support.server import TOKEN
from tests.support.waiting import eventually

LETTERS = list("abcdefgh")


def middle(options):
    return sorted(options)[len(options) // 2]


def at_random(seed=0):
    return random.Random(seed).choice


class Api:
    def __init__(self, http, token=TOKEN):
        self.http, self.token = http, token

    def send(self, method, path, json=None, token=None, **options):
        headers = {"Authorization": f"Bearer {token or self.token}"}
        return self.http.request(method, f"/api/v1{path}", json=json, headers=headers, **options)

    def call(self, method, path, json=None, **options):
        reply = self.send(method, path, json, **options)
        assert reply.is_success, reply.text
        return reply.json() if reply.content else None

    def get(self, path):
        return self.call("GET", path)

    def post(self, path, json=None, **options):
        return self.call("POST", path, json, **options)

    def draft(self, **design):
        usual = {"title": "Test", "goal": "individual", "strategy": "classic", "items": LETTERS, "seed": 1}
        return "/studies/" + self.post("/studies", usual | design)["id"]

    def launch(self, **design):
        study = self.draft(**design)
        self.post(f"{study}/open")
        return study

    def experiment(self, **design):
        """Opens a design as it is given, with none of `draft`'s defaults."""
        study = "/studies/" + self.post("/studies", {"title": "Test", "seed": 1} | design)["id"]
        self.post(f"{study}/open")
        return study

    def crowd(self, **design):
        return self.launch(**{"goal": "population", "strategy": "random", "answers_per_participant": 10} | design)

    def join(self, study, **body):
        return self.post(f"{study}/participants", body)

    def answer(self, person, choose=middle, values=None, **more):
        """Answers the open question, and keeps `person` up to date."""
        question = person["question"]
        if question["kind"] == "form":
            reply = {"values": {each["name"]: (values or {}).get(each["name"]) for each in question["form"]}}
        else:
            reply = choose(question["options"])
        body = {"question": question["id"], **(reply if isinstance(reply, dict) else {"choice": reply}), **more}
        person |= self.post("/me/answers", body, token=person["token"])
        return body

    def take_part(self, study, choose=middle, limit=1000, rt_ms=None, values=None, **body):
        person = self.join(study, **body)
        while person["question"] and person["answered"] < limit:
            self.answer(person, choose, values, rt_ms=rt_ms)
        return person

    def results(self, study, person=None, **query):
        path = f"{study}{'/participants/' + person['id'] if person else ''}/results"
        return self.call("GET", path, params={"fresh": True, **query})

    def predict(self, study, sets, **more):
        return self.post(f"{study}/predict", {"sets": sets, **more})["predictions"]

    def table(self, study, name="answers.csv"):
        text = self.send("GET", f"{study}/{name}").content.decode("utf-8-sig")
        return list(csv.DictReader(io.StringIO(text, newline="")))

    def upload(self, content, query=""):
        return "/studies/" + self.post(f"/imports?{query}", content=content)["id"]

    def simulate(self, study, **settings):
        copy = "/studies/" + self.post(f"{study}/simulations", settings)["id"]
        eventually(lambda: self.get(copy)["status"] == "closed")
        return copy

    def plan(self, study, **settings):
        self.post(f"{study}/plan", settings)
        return eventually(lambda: (plan := self.get(f"{study}/plan")) and not plan["running"] and plan)


def clean_log(rows=300, items=LETTERS, choose=middle, k=3, each=10, seed=0):
    rng, text = random.Random(seed), io.StringIO()
    writer = csv.writer(text)
    writer.writerow(["participant", *(f"option_{place + 1}" for place in range(k)), "choice"])
    for row in range(rows):
        options = rng.sample(items, k)
        writer.writerow([f"s{row // each}", *options, choose(options)])
    return text.getvalue().encode()
