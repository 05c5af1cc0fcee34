# Run these with: graphwarden policy test policies/starter.yaml
version: 1
cases:
  - name: a tidy company
    graph: |
      (ada:Person {id: 1, email: 'ada@example.org'})-[:WORKS_AT]->(mill:Company),
      (ada)-[:MANAGES]->(bo:Person {id: 2})-[:WORKS_AT]->(mill)
    violations: {}

  - name: one of everything that can go wrong
    graph: |
      (ada:Person {id: 1, email: 'a@example.org', postcode: '0150', city: 'Oslo'}),
      (bo:Person {email: 'a@example.org', postcode: '0150', city: 'Olso'}),
      (mill:Company)<-[:WORKS_AT]-(bo)-[:WORKS_AT]->(farm:Company),
      (ada)-[:MANAGES]->(bo), (ada)-[:WORKS_AT]->(mill)
    violations: { person-id: 1, person-email: 1, postcode-gives-city: 1, one-employer: 1, manager-is-a-colleague: 1 }

  - name: changing jobs in one transaction is fine
    graph: "(ada:Person {id: 1})-[job:WORKS_AT]->(:Company)"
    transactions:
      - write: (ada)-[:WORKS_AT]->(:Company)
        delete: job
    violations: {}
