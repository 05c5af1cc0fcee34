"""The people workload's rules as Drasi's continuous queries.

Each line of input is a list of changes. Its answer is a line with the seconds until every query had dealt with them,
and each query's results.
"""

import asyncio
import json
import sys
import time
from typing import Any

from drasi import Drasi

QUERIES = {
    "email": """MATCH (p:Person) WITH p.email AS email, count(p) AS n WHERE n > 1 RETURN email AS key, n""",
    # Distinct cities, by grouping twice.
    "city": """MATCH (p:Person) WITH p.zip AS zip, p.city AS city, count(p) AS people WHERE people > 0
        WITH zip, count(city) AS n WHERE n > 1 RETURN zip AS key, n""",
    "load": """MATCH (p:Person)-[:ENROLLS]->(:Course)-[:HELD_IN]->(s:Semester)
        WITH p.id AS person, s.id AS semester, count(p) AS n WHERE n > 3 RETURN person + ' ' + semester AS key, n""",
    "held": """MATCH (c:Course) OPTIONAL MATCH (c)-[:HELD_IN]->(s:Semester)
        WITH c.id AS course, count(s) AS semesters WHERE semesters = 0 RETURN course AS key, 1 AS n""",
}
PATIENCE_SECONDS = 150

Change = dict[str, Any]


def translated(change: Change) -> Change:
    before, after = change.get("before"), change.get("after")
    element = after or before
    op = "delete" if not after else "update" if before else "insert"
    if element["kind"] == "node":
        properties = {**element["properties"], "id": element["id"]}
        return {"op": op, "id": "n" + element["id"], "labels": element["labels"], "properties": properties}
    ends = {"start_id": "n" + element["start"], "end_id": "n" + element["end"]}
    return {"op": op, "id": "r" + element["id"], "labels": [element["type"]], "properties": {}, **ends}


def marker(name: str) -> list[Change]:
    """Breaks each rule once. Queries work behind a queue, and only a result shows how far one has come."""

    def node(suffix: str, label: str, **properties: str) -> Change:
        return {"kind": "node", "id": name + suffix, "labels": [label], "properties": properties}

    def link(suffix: str, start: str, kind: str, end: str) -> Change:
        return {"kind": "relationship", "id": name + suffix, "type": kind, "start": name + start, "end": name + end}

    elements = [node(person, "Person", email=name, zip=name, city=person) for person in "ab"]
    elements += [node("c", "Course"), node("s", "Semester"), link("h", "c", "HELD_IN", "s")]
    elements += [link(enrolment, "a", "ENROLLS", "c") for enrolment in "wxyz"]
    return [translated({"after": element}) for element in elements]


async def main() -> None:
    async with await Drasi.create("bench") as drasi:
        await drasi.start()
        await drasi.add_python_source("graph")
        loop = asyncio.get_running_loop()
        name = ""
        reached = {rule: asyncio.Event() for rule in QUERIES}

        for rule, query in QUERIES.items():

            def on_results(event: Change, rule: str = rule) -> None:
                if name in str(event["results"]):
                    loop.call_soon_threadsafe(reached[rule].set)

            await drasi.add_query(rule, query, ["graph"])
            await drasi.wait_for_query(rule)
            await drasi.add_python_reaction(rule + "-reaction", [rule], on_results)

        for number, line in enumerate(sys.stdin):
            name = f"marker-{number}-"
            changes = [translated(change) for change in json.loads(line)] + marker(name)
            for event in reached.values():
                event.clear()
            began = time.perf_counter()
            for change in changes:
                await drasi.push_change("graph", change)
            await asyncio.wait_for(asyncio.gather(*(event.wait() for event in reached.values())), PATIENCE_SECONDS)
            seconds = time.perf_counter() - began
            findings = [
                f"{rule} {row['key']} {row['n']}"
                for rule in QUERIES
                for row in await drasi.get_query_results(rule)
                if "marker-" not in row["key"]
            ]
            print(json.dumps({"seconds": seconds, "findings": findings}), flush=True)


asyncio.run(main())
