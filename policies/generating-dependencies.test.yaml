version: 1
cases:
  - name: a new colleague with the same name and address is linked
    graph: "(:Person {name: 'Kim', address: 'Mill Lane'})-[:WORKS_AT]->(mill:Company)"
    transactions:
      - write: "(:Person {name: 'Kim', address: 'Mill Lane'})-[:WORKS_AT]->(mill)"
    actions: [repair applied]
    has: (a)-[:SAME_AS]->(b)-[:SAME_AS]->(a)
    violations: {}

  - name: a typo in a school's name is forgiven, and a missing theme is not
    graph: |
      (t:Teacher)-[:TEACHES]->(:Student {type: 'high school', school: 'Northside'}),
      (t)-[:WORKS]->(:HighSchool {name: 'Nortside'}),
      (:Article)-[:MENTIONS {times: 11}]->(:Person), (:Article)-[:MENTIONS {times: 10}]->(:Person)
    violations: { article-about-a-person: 1 }

  - name: repair links a project to its department alone
    graph: "(:Project {department: 'Reserch'}), (:Department {name: 'Research'}), (:Department {name: 'Sales'})"
    repair: true
    has: "(:Department {name: 'Research'})-[:MANAGES]->(:Project)"
    lacks: "(:Department {name: 'Sales'})-[:MANAGES]->()"
    violations: {}
