# One constraint of each kind, to copy and change. All of them only flag, so this policy never writes to your graph.
# Add `action: reject` to have an offending transaction taken back, or `action: repair` to a ggd to generate what it lacks.
version: 1
constraints:
  # A key demands both: every Person has an id, and no two have the same one.
  - name: person-id
    kind: key
    labels: [Person]
    properties: [id]
    description: Every person has an id of their own.

  # Uniqueness leaves alone the nodes that lack the property.
  - name: person-email
    kind: unique
    labels: [Person]
    properties: [email]
    description: No two people share an email address.

  # Nodes that agree on `from` must agree on `to`.
  - name: postcode-gives-city
    kind: dependency
    labels: [Person]
    from: [postcode]
    to: [city]
    severity: warning
    description: A postcode lies in one city.

  # The path's first relationship is counted, for each of its first nodes.
  - name: one-employer
    kind: cardinality
    path: (p:Person)-[:WORKS_AT]->(:Company)
    max: 1
    description: Nobody holds more than one job.

  # Wherever `match` is found, `require` must be found too.
  - name: manager-is-a-colleague
    kind: ggd
    match: (boss:Person)-[:MANAGES]->(p:Person)-[:WORKS_AT]->(c:Company)
    require: (boss)-[:WORKS_AT]->(c)
    description: A manager works at the same company as the people they manage.
