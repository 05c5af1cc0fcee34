version: 1
constraints:
  - { name: one-per-email, kind: unique, labels: User, properties: email, action: repair, repair: { merge: true } }
  - { name: zip-gives-city, kind: dependency, labels: User, from: zip, to: city, action: repair }
  - name: orders-are-billed
    kind: ggd
    match: (o:Order)
    require: (o)-[:BILLED]->(i:Invoice)
    ensure: i.total = o.total
    action: repair
